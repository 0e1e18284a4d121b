"""Packs a deck's functions and values for another process, which may be on another machine."""

import pickle
import site
import sys
import sysconfig
import threading
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import cloudpickle

from ..fem.errors import ModelError

_registering = threading.Lock()


@cache
def is_users_file(file: str) -> bool:
    folders = [sysconfig.get_path("stdlib"), sysconfig.get_path("purelib"), site.getusersitepackages()]
    return not ("site-packages" in file or "dist-packages" in file or any(map(Path(file).is_relative_to, folders)))


def is_users(module: str | None) -> bool:
    """Whether a module is the user's own code: a script, a notebook or a file that is not installed."""
    if module == "__main__" or module not in sys.modules:
        return True
    file = getattr(sys.modules[module], "__dict__", {}).get("__file__") or ""
    return file.endswith(".py") and module.partition(".")[0] != "koiter" and is_users_file(file)


@dataclass(frozen=True)
class Payload:
    """`by_name` imports the user's modules. `by_value` carries their code, for a machine that lacks the files."""

    by_name: bytes
    by_value: bytes | None

    @classmethod
    def of(cls, value: Any, name: str) -> "Payload":
        with _registering:
            try:
                by_name = cloudpickle.dumps(value)
            except Exception as error:
                raise ModelError(
                    f"{name} cannot be sent to another process: {error}. Open files, locks and connections inside "
                    "the function, or pass executor=ThreadPoolExecutor()."
                ) from error
            return cls(by_name, _with_users_code(value, by_name))

    def open(self) -> Any:
        try:
            return pickle.loads(self.by_name)
        except (ImportError, AttributeError):
            if self.by_value is None:
                raise
            return pickle.loads(self.by_value)


def _with_users_code(value: Any, by_name: bytes) -> bytes | None:
    """A pickle that carries the user's modules; None if it needs none, or if they cannot be pickled."""
    names = {name for name in list(sys.modules) if is_users(name)} - {"__main__"}
    if not any(name.encode() in by_name for name in names):
        return None
    names -= cloudpickle.list_registry_pickle_by_value()
    modules = {sys.modules[name] for name in names if getattr(sys.modules[name], "__name__", None) == name}
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        return bytes(cloudpickle.dumps(value))
    except Exception:  # the modules can still be imported wherever their files are
        return None
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
