"""Cache a kernel's machine code under a fingerprint of everything that is compiled into it.

numba watches only the file in which a kernel is written. It would keep old physics after an edit to a function or a
constant in another file, or to the order of a named tuple's fields.
"""

import contextlib
import hashlib
import inspect
import re
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

_LIBRARIES = {"numba", "numpy", *sys.stdlib_module_names}
"""numba compiles its own versions of these, and its cache knows its version."""


def cache_by_content(dispatcher: Any) -> None:
    """Turn on caching when `dispatcher` is compiled: only then does every name that it uses exist."""
    function, compile_signature = dispatcher.py_func, dispatcher.compile

    def compile_cached(signature: Any) -> Any:
        # Loading cached code imports its module, which fails for a file that was run by `exec` or by its path.
        if function.__module__ not in sys.modules:
            return compile_signature(signature)
        # numba names the cache's files after the function, at the moment when caching is turned on.
        name = function.__qualname__
        function.__qualname__ = f"{name}-{_fingerprint(dispatcher, signature)}"
        with contextlib.suppress(RuntimeError):  # there is nowhere to write
            dispatcher.enable_caching()
        function.__qualname__ = name
        return compile_signature(signature)

    dispatcher.compile = compile_cached


def _fingerprint(dispatcher: Any, signature: Any) -> str:
    parts = [*_contents(dispatcher, frozenset(), set()), *_field_names(signature)]
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


def _contents(value: Any, names: frozenset[str], seen: set[Any]) -> Iterator[Any]:
    """Yield what numba freezes into machine code for `value`, when code that uses `names` refers to it."""
    if isinstance(value, ModuleType):
        yield value.__name__
        if not _is_library(value.__name__) and (value, names) not in seen:
            seen.add((value, names))
            yield from _named_in(vars(value), names, seen)
    elif hasattr(value, "py_func"):
        options = getattr(value, "targetoptions", {})
        yield sorted((key, sorted(own) if isinstance(own, set) else own) for key, own in options.items())
        yield from _contents(value.py_func, names, seen)
    elif isinstance(value, FunctionType) and not _is_library(value.__module__):
        yield value.__qualname__
        if value not in seen:
            seen.add(value)
            used = _names_used(value.__code__)
            closure = [cell.cell_contents for cell in value.__closure__ or ()]
            defaults = (value.__defaults__, *(value.__kwdefaults__ or {}).items())
            yield from _contents((value.__code__, defaults, *closure), used, seen)
            yield from _named_in(value.__globals__, used, seen)
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, value.co_varnames
        yield from _contents(value.co_consts, names, seen)
    elif isinstance(value, tuple):
        yield getattr(value, "_fields", len(value))
        for item in value:
            yield from _contents(item, names, seen)
    elif isinstance(value, np.ndarray | np.void):
        yield str(value.dtype), value.shape, value.tobytes()
    elif isinstance(value, frozenset):
        yield sorted(map(repr, value))
    elif inspect.isclass(value):
        yield (
            value.__qualname__,
            [repr(getattr(value, key, "")) for key in ("_fields", "_field_defaults", "__members__")],
        )
    else:
        # A global that only shares its name with an attribute may print its address, which differs in each process.
        yield getattr(value, "__name__", None) or re.sub(r" at 0x\w+", "", repr(value))


def _named_in(namespace: dict[str, Any], names: frozenset[str], seen: set[Any]) -> Iterator[Any]:
    for name in sorted(names & namespace.keys()):
        yield name
        yield from _contents(namespace[name], names, seen)


def _names_used(code: CodeType) -> frozenset[str]:
    inner = [_names_used(constant) for constant in code.co_consts if isinstance(constant, CodeType)]
    return frozenset(code.co_names).union(*inner)


def _field_names(kind: Any) -> Iterator[Any]:
    """Yield the fields of the named tuples among numba's types of some arguments: it reads them by position."""
    yield list(getattr(kind, "fields", ()))
    for inner in kind if isinstance(kind, tuple) else getattr(kind, "types", ()):
        yield from _field_names(inner)


def _is_library(module: str | None) -> bool:
    return (module or "").partition(".")[0] in _LIBRARIES
