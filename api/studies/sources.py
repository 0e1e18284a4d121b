"""The user's modules that a function imports as it runs. They are read from their files, and never run here."""

import ast
import dis
import importlib.util
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from .hashing import short_hash
from .payload import is_users_file

# Code that uses one of these may reach a value without naming it.
LOOKUPS = {"getattr", "vars", "globals", "locals", "eval", "exec", "__dict__", "attrgetter", "getmembers"}
MAKERS_OF_DATA = {"dict", "list", "tuple", "range", "zip", "float", "int", "product", "array", "arange", "linspace"}


def imports_in(steps: list[dis.Instruction], package: str | None) -> Iterator[str]:
    """The names that the import statements among a function's instructions may load."""
    plain = [step for step in steps if step.opname != "EXTENDED_ARG"]
    # An import is preceded by the loads of its number of leading dots, and of the names that it takes.
    for level, names, step in zip(plain, plain[1:], plain[2:]):
        if step.opname == "IMPORT_NAME":
            yield from _candidates("." * level.argval + step.argval, names.argval or (), package)


def _candidates(module: str, names: Iterable[str], package: str | None) -> list[str]:
    """A module, the packages above it, and the names taken from it, which may be modules too."""
    with suppress(ImportError, ValueError):
        parts = importlib.util.resolve_name(module, package).split(".")
        above = [".".join(parts[:count]) for count in range(1, len(parts) + 1)]
        return [*above, *(f"{above[-1]}.{name}" for name in names)]
    return []


def _find(module: str) -> ModuleSpec | None:
    """Unlike importlib's own search, it imports no package on the way."""
    parent = module.rpartition(".")[0]
    if not parent:
        with suppress(ImportError, ValueError):
            return importlib.util.find_spec(module)
        return None
    above = _find(parent)
    if above is None or above.submodule_search_locations is None:
        return None
    with suppress(KeyError):  # a package without a file, inside one that has not been imported
        return PathFinder.find_spec(module, list(above.submodule_search_locations))
    return None


def source_hashes(modules: Iterable[str], used: set[str]) -> tuple[dict[str, str], frozenset[Path]]:
    """A hash of each of the user's modules among these and among those that they import; and their files.

    `used` has the names that the importing code mentions.
    """
    trees: dict[str, ast.Module] = {}
    files = set()
    waiting = list(modules)
    while waiting:
        module = waiting.pop()
        if module in trees or module.partition(".")[0] in ("koiter", "__main__"):
            continue
        spec = _find(module)
        if not (spec and spec.origin and spec.has_location and is_users_file(spec.origin)):
            continue
        tree = parsed(spec.origin)
        if tree is None:
            continue
        trees[module] = tree
        files.add(Path(spec.origin).resolve())
        for node in ast.walk(tree):
            waiting += _imported_by(node, spec.parent)
    _drop_unused_values(list(trees.values()), used)
    return {module: tree_hash(tree) for module, tree in trees.items()}, frozenset(files)


def _imported_by(node: ast.AST, package: str | None) -> list[str]:
    if isinstance(node, ast.Import):
        return [name for alias in node.names for name in _candidates(alias.name, (), package)]
    if isinstance(node, ast.ImportFrom):
        return _candidates("." * node.level + (node.module or ""), [alias.name for alias in node.names], package)
    return []


def parsed(file: str | Path) -> ast.Module | None:
    """A file's code, without its docstrings and without what runs only when it is a script."""
    try:
        tree = ast.parse(Path(file).read_bytes())
    except (OSError, SyntaxError, ValueError):
        return None  # the case that imports it will say so
    tree.body = [node for node in tree.body if not _is_main_block(node)]
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node) is not None:
            del node.body[0]
    return tree


def tree_hash(tree: ast.Module) -> str:
    return short_hash(ast.unparse(tree))


def _is_main_block(node: ast.stmt) -> bool:
    return isinstance(node, ast.If) and not node.orelse and ast.unparse(node.test) == "__name__ == '__main__'"


def _drop_unused_values(trees: list[ast.Module], used: set[str]) -> None:
    """Such as a list of cases that stands beside the constants. Code that looks names up as it runs may use any."""
    mentioned = set(used)
    for tree in trees:
        for node in ast.walk(tree):
            mentioned.update(_mentions(node))
    if mentioned & LOOKUPS:
        return
    for tree in trees:
        tree.body = [node for node in tree.body if not _assigns_only(node, mentioned)]


def _mentions(node: ast.AST) -> list[str]:
    if isinstance(node, ast.Name):
        return [node.id] if isinstance(node.ctx, ast.Load) else []
    if isinstance(node, ast.Attribute):
        return [node.attr]
    return [node.name] if isinstance(node, ast.alias) else []


def _assigns_only(node: ast.stmt, mentioned: set[str]) -> bool:
    """Whether a statement gives plain data to names that nothing mentions."""
    if not isinstance(node, ast.Assign):
        return False
    calls = [part.func for part in ast.walk(node.value) if isinstance(part, ast.Call)]
    is_plain = all(ast.unparse(function).rpartition(".")[2] in MAKERS_OF_DATA for function in calls)
    return is_plain and all(isinstance(target, ast.Name) and target.id not in mentioned for target in node.targets)
