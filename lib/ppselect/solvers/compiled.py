"""The decorator of every compiled function: numba's, with a cache that is optional and fresh."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.extending import is_jitted

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(*, reorder: bool = False) -> Callable[[Function], Function]:
    """`reorder` lets sums be reordered and fused, so that loops use vector instructions.

    Import a compiled function or a constant from another file by name, at the top of the file.
    """

    def decorate(function: Function) -> Function:
        dispatcher = njit(fastmath={"reassoc", "contract"} if reorder else False)(function)
        if is_jitted(dispatcher):  # NUMBA_DISABLE_JIT leaves a plain function.
            _cache(dispatcher)
        return cast(Function, dispatcher)

    return decorate


def _cache(dispatcher: Any) -> None:
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        return  # No folder is writable, so each process compiles for itself.
    # numba looks at the function's own file alone, though it compiles the callees in.
    index = dispatcher._cache._cache_file
    index._source_stamp = index._source_stamp, _imports_stamp(dispatcher.py_func.__globals__)


def _imports_stamp(namespace: dict[str, Any]) -> str:
    """A hash of a module's numbers, and of the files of the compiled functions that it reaches."""
    digest = hashlib.sha256()
    seen, waiting = {namespace["__name__"]}, [namespace]
    while waiting:
        for name, value in waiting.pop().items():
            if name.isupper() and isinstance(value, int | float):
                digest.update(f"{name}={value!r}".encode())
            elif is_jitted(value) and (home := value.py_func.__globals__)["__name__"] not in seen:
                seen.add(home["__name__"])
                waiting.append(home)
                digest.update(Path(home["__file__"]).read_bytes())
    return digest.hexdigest()
