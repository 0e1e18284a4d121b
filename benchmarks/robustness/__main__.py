"""Runs seeded random jobs on the solver's default settings, and prints the failures and the share that pass."""

import argparse
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from itertools import repeat
from multiprocessing import get_context

from .families import FAMILIES
from .report import line, table
from .runner import Outcome, Settings, run_job


def main(arguments: Sequence[str] | None = None) -> None:
    options = _parser().parse_args(arguments)
    selections = options.jobs or [(family, None) for family in FAMILIES]
    jobs = [(family, seed) for family, seeds in selections for seed in seeds or options.seeds]
    nudges = Settings.nudges if options.nudge is None else (options.nudge,)
    outcomes = []
    for outcome in _run_all(jobs, Settings(nudges, options.jump, options.seconds), options.processes):
        outcomes.append(outcome)
        if outcome.fault or options.verbose:
            print(line(outcome), flush=True)
    print(f"\n{table(outcomes)}")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m koiter.benchmarks.robustness", description=__doc__)
    add = parser.add_argument
    add("jobs", nargs="*", type=_selection, help=f"such as cap, cap:7 or cap:0-9; of {', '.join(FAMILIES)}")
    add("--seeds", type=_seeds, default="0-29", help="first-last, for whole families (default: %(default)s)")
    add("--nudge", type=int, choices=Settings.nudges, help="only this nudge; 0 is the load as it is")
    add("--jump", action="store_true", help='pass snap="jump" to every analysis, and leave out branch=True')
    add("--seconds", type=float, default=Settings.seconds, help="process time for each run (default: %(default)s)")
    add("--processes", type=int, default=1, help="jobs at a time; set KOITER_NUM_THREADS=1 too")
    add("--verbose", action="store_true", help="list the jobs that pass as well")
    return parser


def _seeds(text: str) -> range:
    first, _, last = text.partition("-")
    last = last or first
    if not (first.isdecimal() and last.isdecimal() and int(first) <= int(last)):
        raise argparse.ArgumentTypeError(f"{text!r} is neither a seed nor a range such as 30-59")
    return range(int(first), int(last) + 1)


def _selection(text: str) -> tuple[str, range | None]:
    family, _, seeds = text.partition(":")
    if family not in FAMILIES:
        raise argparse.ArgumentTypeError(f"{family!r} is not one of {', '.join(FAMILIES)}")
    return family, _seeds(seeds) if seeds else None


def _run_all(jobs: Sequence[tuple[str, int]], settings: Settings, processes: int) -> Iterator[Outcome]:
    families, seeds = zip(*jobs)
    if processes <= 1:
        yield from map(run_job, families, seeds, repeat(settings))
        return
    with ProcessPoolExecutor(processes, mp_context=get_context("spawn")) as pool:
        yield from pool.map(run_job, families, seeds, repeat(settings))


if __name__ == "__main__":
    main()
