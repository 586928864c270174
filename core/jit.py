"""Compiling inner loops with numba. Importing this takes a third of a second, so only bulk work does."""

import hashlib
import re
from collections.abc import Callable, Mapping
from functools import cache, partial
from pathlib import Path
from types import FunctionType
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

F = TypeVar("F", bound=Callable[..., Any])

_RELATIVE_IMPORT = re.compile(rb"^\s*from (\.+)([\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_KNOWN_CACHES = {(0, 68)}
"""The releases of numba whose cache is known to load with no more than its memory manager."""
_SHARED: set[FunctionType] = set()


def compiled(function: F, **more: Any) -> F:
    """The function as machine code that frees the interpreter's lock. It is cached on disk where that is possible.

    `more` are numba's options. With `fastmath=False`, every product is rounded before it is added to.

    numba notices a change only in the function's own file, and names the cache after the function. So the name gets a
    digest of every module from which a formula or a constant could have been compiled in.
    """
    copy = FunctionType(function.__code__, function.__globals__, None, function.__defaults__, function.__closure__)
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    modules = {Path(one.__code__.co_filename) for one in (function, *enclosed) if isinstance(one, FunctionType)}
    copy.__qualname__ = "_".join([function.__qualname__, *sorted(map(_digest, modules))])
    options = {"nogil": True, "error_model": "numpy", "fastmath": {"contract"}, "no_cfunc_wrapper": True, **more}
    try:
        dispatcher = numba.njit(cache=True, **options)(copy)
    except RuntimeError:  # no folder for the cache can be written
        return cast(F, numba.njit(**options)(copy))
    if numba.version_info.short in _KNOWN_CACHES and hasattr(dispatcher, "_cache"):
        dispatcher._cache.load_overload = partial(_load_alone, dispatcher._cache)
    return cast(F, dispatcher)


def share(function: Any, forms: Mapping[Any, Any]) -> None:
    """Let compiled code call a function and the plain functions that this calls, or else their `forms`.

    None of them may make an array.
    """
    if function in _SHARED:
        return
    _SHARED.add(function)
    form = forms.get(function, function)
    overload(function, {"error_model": "numpy", "forceinline": True, "_nrt": False}, strict=False)(lambda *_: form)
    for name in form.__code__.co_names:
        if isinstance(called := form.__globals__.get(name), FunctionType):
            share(called, forms)


def _load_alone(cache: Any, signature: Any, context: Any) -> Any:
    """numba's `load_overload`, without importing its whole compiler and scipy first, which takes half a second."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    with cache._guard_against_spurious_io_errors():
        return cache._load_overload(signature, context)
    return None


@cache
def _digest(module: Path) -> str:
    """Of a module's source, and of all that it imports from this package, at any depth."""
    sources: dict[Path, bytes] = {}
    waiting = [module]
    while waiting:
        path = waiting.pop()
        if path in sources or not path.is_file():
            continue
        sources[path] = path.read_bytes()
        for dots, name, members in _RELATIVE_IMPORT.findall(sources[path]):
            origin = path.parents[len(dots) - 1].joinpath(*name.decode().split("."))
            waiting += [origin.with_name(f"{origin.name}.py"), origin / "__init__.py"]
            if origin.is_dir():
                waiting += [origin / f"{member.decode()}.py" for member in re.findall(rb"\w+", members)]
    return hashlib.sha256(b"".join(sources.values())).hexdigest()[:12]
