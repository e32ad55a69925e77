"""The decorator of every compiled function: numba's, with a cache that is optional and fresh."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import partial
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
        jit = partial(njit, fastmath={"reassoc", "contract"} if reorder else False)
        try:
            return cast(Function, _with_sound_cache(jit(cache=True)(function)))
        except (AttributeError, RuntimeError):
            # numba's insides have changed, or no folder is writable. Each process then compiles.
            return cast(Function, jit()(function))

    return decorate


def _with_sound_cache(dispatcher: Any) -> Any:
    """The one place that reaches into numba."""
    cache = dispatcher._cache
    # numba looks at the function's own file alone, though it compiles the callees in.
    index, stamp = cache._cache_file, _imports_stamp(dispatcher.py_func.__globals__)
    index._source_stamp = index._source_stamp, stamp
    # A full disk costs only the time to compile again.
    cache.save_overload = _ignoring_os_errors(cache.save_overload)
    return dispatcher


def _ignoring_os_errors(save: Callable[..., None]) -> Callable[..., None]:
    def attempt(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    return attempt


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
