"""Prints the table of the verification page. Name some problems to run only those. It needs the package gmsh."""

import sys

from . import fitted, held_out
from .ladders import HEADINGS, ladders_of, summary_of


def show(row: list[str]) -> None:
    print(f"| {' | '.join(row)} |", flush=True)


def main(names: list[str]) -> None:
    show(HEADINGS)
    show(["---"] * len(HEADINGS))
    for problems, title in ((fitted.PROBLEMS, "**All that set the weights**"), (held_out.PROBLEMS, "**All held out**")):
        half = []
        for problem in problems.values():
            if problem.name in names or not names:
                ladders = ladders_of(problem)
                show(summary_of(f"{problem.name}, {problem.analysis}", ladders))
                half += ladders
        show(summary_of(title, half))


if __name__ == "__main__":
    main(sys.argv[1:])
