"""The `koiter` command."""

import importlib
import io
import sys
from collections.abc import Collection, Sequence
from importlib.resources import files
from pathlib import Path
from typing import Annotated

from cyclopts import App, Parameter

from . import __version__
from .benchmarks.papers import PAPERS
from .fem.errors import KoiterError, nearest_names, whole

app = App(
    name="koiter", help="Nonlinear finite elements for the stability of thin, light structures.", version=__version__
)
TEMPLATES = ("shell", "membrane", "beam")
Flag = Annotated[bool, Parameter(negative="")]


def _known(names: Sequence[str], known: Collection[str], kind: str) -> list[str]:
    """The names asked for, or all if there are none."""
    for name in names:
        if name not in known:
            raise KoiterError(f"There is no {kind} {name!r}. {nearest_names(name, known)}")
    return list(names or known)


@app.command
def run(file: Path, /, *, out: Path | None = None, dialect: str | None = None, encoding: str | None = None) -> int:
    """Run an Abaqus or CalculiX deck, leave its results in a folder, and exit with 1 if a step fails.

    Parameters
    ----------
    file
        The .inp file.
    out
        The folder for the report, the tables and the files for ParaView; out/NAME unless given.
    dialect
        abaqus or calculix, where that matters and the file does not tell.
    encoding
        Such as cp949, for a file that does not tell its own.
    """
    from .running import run_job

    return run_job(file, out or Path("out", file.stem), dialect, encoding)


@app.command
def reproduce(name: str, /, *, out: Path | None = None, full: Flag = False) -> None:
    """Reproduce one paper: tables on the screen, and figures, numbers and ParaView files in a folder.

    Parameters
    ----------
    name
        air-dome, beam-string, cylinder-bending, frp-concrete or pultruded-column.
    out
        The folder for the files; out/NAME unless given.
    full
        Run the whole study, where the default is a subset.
    """
    from .benchmarks.papers.findings import Findings

    _known([name], PAPERS, "paper")
    findings = Findings(name, out or Path("out", name), full)
    paper = importlib.import_module(f".benchmarks.papers.{name.replace('-', '_')}", __package__)
    paper.reproduce(findings)
    print(f"\nThe figures, numbers and ParaView files are in {findings.folder}")


@app.command
def verify(*names: str, markdown: Flag = False) -> int:
    """Run the published benchmarks, and exit with 1 if any is missed.

    Parameters
    ----------
    names
        The benchmarks to run; all unless given.
    markdown
        Print the table in Markdown.
    """
    from .benchmarks.verification import all_cases
    from .benchmarks.verification.table import run_and_show

    cases = all_cases()
    chosen = [cases[name] for name in _known(names, cases, "benchmark")]
    all_met = run_and_show(chosen, markdown)
    return 0 if all_met else 1


@app.command
def new(template: str, file: Path | None = None, /) -> None:
    """Write a working deck to start from.

    Parameters
    ----------
    template
        shell, membrane or beam.
    file
        Where to write it; TEMPLATE_deck.py unless given. An existing file is never replaced.
    """
    _known([template], TEMPLATES, "template")
    file = file or Path(f"{template}_deck.py")
    if file.exists():
        raise KoiterError(f"{file} exists already. Name another file, or delete this one.")
    if file.name in ("koiter.py", "numpy.py", "scipy.py"):
        raise KoiterError(f"A deck named {file.name} would hide the package that it imports. Name another file.")
    file.parent.mkdir(parents=True, exist_ok=True)
    source = files(__package__) / "templates" / f"{template}.py"
    file.write_text(source.read_text(encoding="utf-8"), encoding="utf-8")
    print(f"Wrote {file}. Run it with: python {file}")


@app.command
def bench(*names: str, peers: Path | None = None, repeat: int = 3) -> None:
    """Time the speed workloads on default settings, each beside its peer where that is installed.

    Parameters
    ----------
    names
        tube-gmnia, tube-lba, tube-lba-accurate, membrane, frame or trusted-answer; all unless given.
    peers
        The Python that has the peers installed; this one unless given.
    repeat
        How many runs each median is taken of.
    """
    from .benchmarks.speed.compare import compare
    from .benchmarks.speed.workloads import WORKLOADS

    compare(_known(names, WORKLOADS, "workload"), str(peers or sys.executable), whole("--repeat", repeat))


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # on Windows, a pipe or a file takes few characters
    try:
        app()
    except (KoiterError, OSError) as error:
        sys.exit(f"koiter: {error}")
