"""Imports run one way: from folder to folder, from subfolder to subfolder, and never in a circle."""

import ast
import graphlib
from pathlib import Path
from typing import NamedTuple

import pytest

ROOT = Path(__file__).parent.parent
FOLDERS = ("api", "benchmarks", "design", "elements", "fem", "formats", "materials", "solvers", "views")

# Errors, warnings, the checks on arguments and small tools, which every folder may use.
BASE = (
    "fem.errors",
    "fem.warnings",
    "fem.arguments",
    "fem.sameness",
    "fem.arrays",
    "fem.files",
    "fem.graphs",
    "fem.progress",
)
MAY_IMPORT = {
    "fem.kernels": (),
    "fem.mesh": ("fem.kernels",),
    "fem.model": ("fem.kernels", "fem.mesh"),
    "fem.assembly": ("fem.kernels", "fem.mesh", "fem.model"),
    "fem.results": ("fem.kernels", "fem.mesh", "fem.model", "fem.assembly"),
    "materials.laws": ("fem.kernels", "materials.laminate"),  # a jacket is one
    "materials.sections": ("fem.kernels", "materials"),
    "materials": ("fem.kernels",),
    "elements": ("fem", "materials"),
    "solvers.sparse": ("fem.kernels", "fem.assembly"),
    "solvers.eigen": ("fem", "solvers.sparse"),
    "solvers.checks": ("fem", "solvers.sparse"),
    "solvers": ("fem",),
    "formats": ("fem",),
    "formats.jobs": ("fem", "formats", "materials", "elements", "solvers"),
    "views": ("fem",),
    "design": (),
}
OUTPUT = ("formats.", "views.")


class Import(NamedTuple):
    module: str  # without "koiter."
    is_forward: bool  # whether it is in a function that only passes its call on to what it imports


def name_of(file):
    parts = file.relative_to(ROOT).with_suffix("").parts
    return ".".join(parts[1:] if parts[0] == "api" else parts)


FILES = {name_of(file): file for folder in FOLDERS for file in (ROOT / folder).rglob("*.py")}


def statements_that_run(node, is_forward=False):
    for child in ast.iter_child_nodes(node):
        if isinstance(child, ast.ImportFrom | ast.Import):
            yield child, is_forward
        elif isinstance(child, ast.FunctionDef):
            body = child.body[1:] if ast.get_docstring(child) else child.body
            yield from statements_that_run(child, is_forward=len(body) == 2)
        elif not (isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"):
            yield from statements_that_run(child)


def imports(module):
    package = ["koiter", *module.split(".")[:-1]]
    for node, is_forward in statements_that_run(ast.parse(FILES[module].read_text(encoding="utf-8"))):
        base = []
        if isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else []
            base += [node.module] if node.module else []
        for alias in node.names:
            root, _, name = ".".join([*base, alias.name]).partition(".")
            if root == "koiter" and name != "__version__":
                yield Import(name if name in FILES else name.rpartition(".")[0], is_forward)


def downward_imports(module):
    """Without the one-line forwards to drawing and to files, such as `state.plot()`."""
    return {name for name, is_forward in imports(module) if not (is_forward and name.startswith(OUTPUT))}


def is_within(module, folders):
    return f"{module}.".startswith(tuple(f"{folder}." for folder in folders))


@pytest.mark.parametrize("folder", [*MAY_IMPORT, *BASE])
def test_a_folder_imports_only_what_it_may(folder):
    allowed = (folder, *BASE, *MAY_IMPORT.get(folder, ()))
    modules = [module for module in FILES if is_within(module, [folder])]
    if folder == "formats":  # a whole job needs more than a mesh does
        modules = [module for module in modules if not is_within(module, ["formats.jobs"])]
    assert modules
    found = [(module, name) for module in modules for name in downward_imports(module)]
    assert [(module, name) for module, name in found if not is_within(name, allowed)] == []


def test_every_part_of_fem_has_its_layer():
    parts = {".".join(module.split(".")[:2]) for module in FILES if module.startswith("fem.")}
    assert parts == {*BASE, *(name for name in MAY_IMPORT if name.startswith("fem.")), "fem.block", "fem.__init__"}


def test_no_import_runs_in_a_circle():
    graph = {module: downward_imports(module) for module in FILES}
    assert set(graphlib.TopologicalSorter(graph).static_order()) >= set(FILES)  # a circle raises, and is named


def test_only_the_command_line_imports_the_benchmarks():
    outside = [module for module in FILES if not is_within(module, ["benchmarks"])]
    assert {module for module in outside if any(is_within(n, ["benchmarks"]) for n, _ in imports(module))} == {"cli"}


def test_every_folder_is_installed():
    settings = (ROOT / "pyproject.toml").read_text(encoding="utf-8")
    packages = [f"koiter.{module}".removesuffix(".__init__") for module in FILES if module.endswith("__init__")]
    assert [package for package in packages if f'"{package}"' not in settings] == []
