"""Where a coupling is: `module:name` or `file.py:name`, so that a resume can find it again."""

import importlib
import importlib.util
import inspect
import os
import re
import sys
import sysconfig
from contextlib import suppress
from pathlib import Path
from types import ModuleType

from hybrid.core.errors import UsageError
from hybrid.coupling.definition import FUNCTIONS, Coupling
from hybrid.scenario import Scenario

_ADDRESS = re.compile(r"(?P<where>[^\W\d][\w.-]*|.+\.py):(?P<name>[^\W\d]\w*)")


def is_address(given: object) -> bool:
    """Whether it names a coupling.

    A folder or workbook of that name comes first, and `C:shop` is a path on Windows.
    """
    if not isinstance(given, str | os.PathLike):
        return False
    text = os.fspath(given)
    return bool(_ADDRESS.fullmatch(text)) and not os.path.exists(text)


def scenario_of(given: Coupling | str | os.PathLike[str]) -> Scenario:
    """A coupling, or the one at an address, as the controller takes any model."""
    if isinstance(given, Coupling):
        coupling, (module, name) = given, _home(given)
    else:
        where, _, name = os.fspath(given).rpartition(":")
        module = _import(where)
        coupling = _find_in(module, name)
    file = _importable_file(module)
    source = Path(f"{file}:{name}") if file else None
    return Scenario.of_coupling(coupling, coupling.name or name, source)


def local_modules(coupling: Coupling) -> list[ModuleType]:
    """The loaded modules that lie beside those of its functions, unless they are installed."""
    files = (getattr(module, "__file__", None) for module in _modules_of(coupling))
    folders = {Path(file).parent for file in files if file}
    installed = {Path(sysconfig.get_path(name)) for name in ("stdlib", "purelib", "platlib")}
    folders = {folder for folder in folders if installed.isdisjoint((folder, *folder.parents))}
    return [module for module, file in _loaded_files() if file.parent in folders]


def _loaded_files() -> list[tuple[ModuleType, Path]]:
    files = ((m, getattr(m, "__dict__", {}).get("__file__")) for m in list(sys.modules.values()))
    return [(module, Path(file)) for module, file in files if isinstance(file, str)]


def _modules_of(coupling: Coupling) -> list[ModuleType]:
    """The modules that define its functions."""
    functions = (getattr(coupling, name) for name in FUNCTIONS)
    found = (inspect.getmodule(getattr(each, "func", each)) for each in functions if each)
    return list(dict.fromkeys(filter(None, found)))


def _home(coupling: Coupling) -> tuple[ModuleType | None, str]:
    for module in (*_modules_of(coupling), sys.modules["__main__"]):
        for name, value in list(vars(module).items()):
            if value is coupling and not name.startswith("_"):
                return module, name
    return None, "coupling"


def _importable_file(module: ModuleType | None) -> Path | None:
    """The module's file; None for a script without a `__main__` guard, which would start its runs
    again.
    """
    if module is None or not getattr(module, "__file__", None):
        return None
    with suppress(OSError, TypeError):
        if module.__name__ != "__main__" or "__main__" in inspect.getsource(module):
            return Path(inspect.getfile(module)).resolve()
    return None


def _find_in(module: ModuleType, name: str) -> Coupling:
    found = getattr(module, name, None)
    if isinstance(found, Coupling):
        return found
    others = [each for each, value in vars(module).items() if isinstance(value, Coupling)]
    remedy = f"It has {', '.join(others)}." if others else "Define one at its top level."
    raise UsageError(f"{module.__name__} has no hybrid.Coupling called {name!r}. {remedy}")


def _import(where: str) -> ModuleType:
    try:
        if where.endswith(".py"):
            return _import_file(Path(where).expanduser().resolve())
        _look_in(Path.cwd())
        return importlib.import_module(where)
    except (Exception, SystemExit) as error:
        raise UsageError(
            f"{where} could not be imported: {type(error).__name__}: {error}. Name a coupling as "
            "module:name, for a module that is installed or in this folder, or as file.py:name."
        ) from error


def _import_file(file: Path) -> ModuleType:
    """Import a file, under its usual name where possible, by which workers can import it too."""
    if not file.is_file():
        raise FileNotFoundError(f"there is no file {file}")
    for module, known in _loaded_files():
        if known.name == file.name and known.resolve() == file:
            return module
    root = next(folder for folder in file.parents if not (folder / "__init__.py").exists())
    name = ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__")
    _look_in(root)
    with suppress(ImportError, ValueError):
        usual = importlib.util.find_spec(name)
        if usual is None or not usual.origin or Path(usual.origin).resolve() != file:
            name = ""
    if name:
        return importlib.import_module(name)
    spec = importlib.util.spec_from_file_location(file.stem, file)  # its name is another module's
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def _look_in(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
