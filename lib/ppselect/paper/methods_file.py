"""`workflow/methods.py`, which holds a user's own estimators and processes."""

import ast
import hashlib
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import Any

from ppselect.errors import InputError

METHODS = Path("workflow", "methods.py")


def workbench_root() -> Path:
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "data" / "sources.toml").is_file():
            return folder
    raise InputError("This notebook runs inside a workbench. Make one with `ppselect init DIR`.")


def methods_digest(root: Path) -> str:
    """It changes with the file, and with any module beside it, which the file may import."""
    sources = [file.read_bytes() for file in _modules(root)]
    return hashlib.sha256(b"\0".join(sources)).hexdigest()[:8]


def require_unchanged(digest: str) -> None:
    """Estimates are stored under the digest that the file had when the run was planned."""
    if methods_digest(workbench_root()) != digest:
        raise InputError(f"{METHODS} was edited during this run. Give the same command again.")


def require_functions(root: Path, own: Iterable[str], built_in: Iterable[str]) -> None:
    """Check the names in the config against the file, without running it."""
    try:
        tree = ast.parse(_source(root))
    except SyntaxError as error:
        raise InputError(f"{METHODS}, line {error.lineno}: {error.msg}.") from error
    functions = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    if both := [name for name in built_in if name in functions]:
        raise InputError(f"{both[0]!r} is built in. Give the function in {METHODS} another name.")
    nodes = list(ast.walk(tree))
    names = (node for node in nodes if isinstance(node, ast.Name))
    bound = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    bound |= {node.asname or node.name for node in nodes if isinstance(node, ast.alias)}
    for name in own:
        if name not in {*functions, *bound}:
            raise _no_such(name, functions)


def own_function(name: str) -> Any:
    """The function as the file has it now, so that a notebook sees an edit without a restart."""
    root = workbench_root()
    module, source = ModuleType("methods"), _source(root)
    module.__file__ = str(root / METHODS)
    for file in _modules(root):
        if getattr(sys.modules.get(file.stem), "__file__", None) == str(file):
            del sys.modules[file.stem]
    if (folder := str(root / METHODS.parent)) not in sys.path:
        sys.path.append(folder)
    sys.modules["methods"] = module
    try:
        exec(compile(source, module.__file__, "exec"), vars(module))
    except Exception as error:
        raise InputError(f"{METHODS} failed with {error!r}, before {name!r} was called.") from error
    if not callable(function := vars(module).get(name)):
        homes = {key: getattr(each, "__module__", None) for key, each in vars(module).items()}
        raise _no_such(name, [key for key, home in homes.items() if home == "methods"])
    return function


def _modules(root: Path) -> list[Path]:
    return sorted((root / METHODS.parent).glob("[!.]*.py"))


def _source(root: Path) -> bytes:
    return (root / METHODS).read_bytes() if (root / METHODS).exists() else b""


def _no_such(name: str, functions: list[str]) -> InputError:
    return InputError(
        f"{name!r} is not built in, and {METHODS} has no function of that name. It has: "
        f"{', '.join(functions) or 'none'}."
    )
