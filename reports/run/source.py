"""The code behind a user's function, class or object: its hash, and where it is defined.

The hash follows what the value refers to, as far as the code is the user's own. It takes in
compiled code as well as source files, because a notebook has none.
"""

from __future__ import annotations

import hashlib
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_OURS = ("instances", "oracle", "reports", "walras")
_PLAIN = (str, bytes, int, float, complex, type(None), type(...))
# What Python itself adds to a class, some of it only once the class has been used.
_BOOKKEEPING = ("__dict__", "__weakref__", "__slotnames__", "__firstlineno__", "_abc_impl")


class Code:
    """The `digest` of `value`, the user's `modules` that it needs, and its `functions`."""

    def __init__(self, value: object) -> None:
        self.modules: dict[str, ModuleType] = {}
        self.functions: set[tuple[str, int]] = set()
        self._package = str(getattr(value, "__module__", "")).partition(".")[0]
        self._seen: dict[int, object] = {}
        self.digest = self._hash(value)

    def _hash(self, value: object) -> str:
        digest, waiting = hashlib.sha256(), [value]
        while waiting:
            value = waiting.pop()
            if type(value) in _PLAIN or type(value) is bool:
                digest.update(value if isinstance(value, bytes) else ascii(value).encode())
            elif isinstance(value, tuple) or id(value) not in self._seen:
                self._seen[id(value)] = value
                parts = list(self._parts(value))
                waiting += [*parts, len(parts)]
            digest.update(b"|")
        return digest.hexdigest()

    def _parts(self, value: Any) -> Iterator[object]:
        if isinstance(value, CodeType):
            self.functions.add(place(value))
            yield from (value.co_code, value.co_names, value.co_consts)
        elif isinstance(value, ModuleType):
            if not self._is_own(value.__name__):
                yield value.__name__
            else:
                yield self._source(value.__name__)
                yield {name: x for name, x in vars(value).items() if not name.startswith("__")}
        elif isinstance(value, FunctionType | type):
            yield value.__qualname__
            yield from self._definition(value)
        elif isinstance(value, set | frozenset):
            yield from sorted(Code(member).digest for member in value)
        elif isinstance(value, Mapping):
            yield from value.items()
        elif isinstance(value, list | tuple):
            yield from (type(value), *value)
        elif isinstance(value, MethodType):
            yield from (value.__func__, value.__self__)
        elif isinstance(value, property):
            yield from (value.fget, value.fset)
        elif wrapped := getattr(value, "__wrapped__", None) or getattr(value, "attrname", None):
            yield getattr(value, "func", wrapped)
        else:
            yield type(value)
            # What pickle would store of it. A lock or an open file has nothing.
            with suppress(Exception):
                state = value.__reduce_ex__(2)
                yield [list(part) if isinstance(part, Iterator) else part for part in state]

    def _definition(self, value: FunctionType | type) -> Iterator[object]:
        if isinstance(value, FunctionType):
            for cell in value.__closure__ or ():
                with suppress(ValueError):
                    yield cell.cell_contents
        if not self._is_own(value.__module__):
            yield value.__module__
            return
        yield self._source(value.__module__)
        if isinstance(value, type):
            hidden = (*_BOOKKEEPING, "__module__", "__doc__", "__annotations__")
            yield value.__bases__
            yield {name: x for name, x in vars(value).items() if name not in hidden}
        else:
            yield from (value.__code__, value.__defaults__, value.__kwdefaults__)
            names = sorted(_names(value.__code__) & value.__globals__.keys())
            yield [value.__globals__[name] for name in names if not name.startswith("__")]

    def _is_own(self, name: str | None) -> bool:
        package = str(name).partition(".")[0]
        if package in _OURS or package in sys.stdlib_module_names:
            return False
        return package == self._package or not is_installed(sys.modules.get(str(name)))

    def _source(self, name: str) -> bytes:
        """A script is left out: it also holds the study, which may grow without a rerun."""
        module = sys.modules.get(name)
        if module is None or name == "__main__":
            return b""
        self.modules[name] = module
        with suppress(OSError, AttributeError):
            return Path(str(module.__file__)).read_bytes().replace(b"\r\n", b"\n")
        return b""


def place(code: CodeType) -> tuple[str, int]:
    """What tells a function from others, in any process."""
    return code.co_filename, code.co_firstlineno


def is_installed(module: ModuleType | None) -> bool:
    file = Path(getattr(module, "__file__", None) or "")
    in_library = file.is_relative_to(sysconfig.get_path("stdlib"))
    return in_library or not {"site-packages", "dist-packages"}.isdisjoint(file.parts)


def loaded_files() -> list[str]:
    """The files of all the code that is loaded: plug-ins, what they import, and the script."""
    modules = [module for module in list(sys.modules.values()) if type(module) is ModuleType]
    return [file for module in modules if isinstance(file := vars(module).get("__file__"), str)]


def _names(code: CodeType) -> set[str]:
    inner = (_names(part) for part in code.co_consts if isinstance(part, CodeType))
    return set(code.co_names).union(*inner)
