"""Named alternatives: the rules, strategies and families that options choose among."""

from __future__ import annotations

import re
import warnings
from collections.abc import Iterator, Mapping
from types import FunctionType
from typing import Any, TypeVar

from instances.errors import InputError, unknown

T = TypeVar("T")

ENTRY_POINTS = "walras.plugins"
REGISTRIES: dict[str, Registry[Any]] = {}
_NAME = re.compile(r"[A-Za-z][\w-]*")
_installed_are_loaded = False


class Registry(Mapping[str, T]):
    """The alternatives of one `kind`, by lower-case name. Built-in ones enter as users' do.

    Installed plug-ins are loaded when a name is first missed, so that other runs never wait.
    """

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self._entries: dict[str, T] = {}
        self._built_in: set[str] = set()
        REGISTRIES[kind] = self

    def add(self, name: str, value: T, *, built_in: bool = False) -> T:
        """Register `value`. A user's name may be registered again, as when a cell is rerun."""
        if not isinstance(name, str) or not _NAME.fullmatch(name):
            raise InputError(
                f"{name!r} cannot name a {self.kind}: use letters, digits, - and _, "
                "starting with a letter"
            )
        name = name.lower()
        if name in self._built_in:
            raise InputError(f"{name!r} is a built-in {self.kind}; choose another name")
        self._entries[name] = value
        if built_in:
            self._built_in.add(name)
        return value

    def remove(self, name: str) -> None:
        """Forget a user's entry."""
        if not self.is_built_in(name):
            self._entries.pop(name.lower(), None)

    def find(self, name: str) -> T:
        """The entry, or an `InputError` that suggests the nearest name."""
        if str(name).lower() not in self:
            cause = unknown(self.kind, name, self._entries)
            raise InputError(cause if cause.endswith("?") else f"{cause}, or load a plug-in")
        return self._entries[str(name).lower()]

    def is_built_in(self, name: str) -> bool:
        return name.lower() in self._built_in

    def __getitem__(self, name: str) -> T:
        if name not in self._entries and _NAME.fullmatch(str(name)):
            load_installed()
        return self._entries[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)


def load_installed() -> None:
    """Import each entry point of `walras.plugins`, once. Call one that takes no arguments."""
    global _installed_are_loaded
    if _installed_are_loaded:
        return
    _installed_are_loaded = True
    from importlib.metadata import entry_points

    for entry in entry_points(group=ENTRY_POINTS):
        try:
            loaded = entry.load()
            if isinstance(loaded, FunctionType) and not loaded.__code__.co_argcount:
                loaded()
        except Exception as error:
            cause = f"{type(error).__name__}: {error}"
            warnings.warn(f"the installed plug-in {entry.value} failed: {cause}", stacklevel=1)
