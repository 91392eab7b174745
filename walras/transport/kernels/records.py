"""Arrays of records, on which the formulas run as they do on the reference engine's dataclasses."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

_FORMATS = {"float": "f8", "int": "i8", "bool": "?"}
# The bytes in a line of the processor's cache. A table starts with one.
_LINE = 64


def record(*like: type, **names: str) -> np.dtype[Any]:
    """A record with the numbers of dataclasses, and with further or narrower ones by numpy type."""
    given = [field for model in like for field in dataclasses.fields(model)]
    forms = {f.name: _FORMATS.get(getattr(f.type, "__name__", str(f.type))) for f in given}
    forms |= {name: form for form, listed in names.items() for name in listed.split()}
    fields = [(name, form) for name, form in forms.items() if form]
    return np.dtype(sorted(fields, key=lambda f: -np.dtype(f[1]).itemsize), align=True)


def records(model: Any, count: int, form: np.dtype[Any] | None = None, **values: Any) -> Any:
    """So many records, which hold these values, or else those of the `model`, or else 0."""
    form = record(type(model)) if form is None else form
    one = np.array([tuple(getattr(model, name, 0) for name in form.names or ())], dtype=form)
    room = np.empty(count * form.itemsize + _LINE, dtype=np.uint8)
    aligned = room[-room.ctypes.data % _LINE :][: count * form.itemsize]
    # Copying bytes is many times quicker than copying records.
    aligned.reshape(count, form.itemsize)[:] = one.view(np.uint8)
    table = aligned.view(form)
    for name, value in values.items():
        table[name] = value
    return table
