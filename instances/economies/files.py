"""Economy files: one structure, in JSON or TOML. docs/economies.md describes it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from instances.economies.economy import Consumer, Economy, Producer, Tax
from instances.economies.fields import inside, label, wrong
from instances.economies.forms import CES, Activity, CESTechnology, QuasiLinear
from instances.errors import InputError, unknown
from instances.files.documents import read_document

_UTILITIES = {"ces": CES, "cobb-douglas": CES, "leontief": CES, "quasi-linear": QuasiLinear}
_TECHNOLOGIES = {
    "ces": CESTechnology,
    "cobb-douglas": CESTechnology,
    "leontief": CESTechnology,
    "activity": Activity,
}
_IMPLIED_ELASTICITY = {"cobb-douglas": 1.0, "leontief": 0.0}


def read_economy(path: str | PathLike[str], encoding: str | None = None) -> Economy:
    """The economy in a JSON or TOML file. Without a `name` it takes the file's."""
    document = read_document(Path(path), encoding)
    try:
        return parse_economy(document, Path(path).stem)
    except InputError as error:
        raise InputError(error.cause, path) from None


def parse_economy(document: Mapping[str, Any], name: str = "economy") -> Economy:
    """The economy in a dictionary that has the structure of the files."""
    values = _keyed(_table("the economy", document))
    _check_keys(Economy, values)
    for key, parse in (("consumers", _consumer), ("producers", _producer), ("taxes", _tax)):
        if key in values:
            values[key] = _entries(key, values[key], parse)
    return Economy(**{"name": name, **values})


def _entries(key: str, entries: object, parse: Callable[[dict[str, Any]], Any]) -> list[Any]:
    if not isinstance(entries, list | tuple):
        raise wrong(key, "a list", entries)
    parsed = []
    for n, entry in enumerate(entries):
        table = _table(f"{key}[{n}]", entry)
        with inside(f"{key}[{n}]"):
            values = _keyed(table)
        name = values.get("name")
        with inside(f"{key}[{name if isinstance(name, str) and name else n}]"):
            parsed.append(parse(values))
    return parsed


def _consumer(values: dict[str, Any]) -> Consumer:
    _check_keys(Consumer, values)
    return Consumer(**{**values, "utility": _form("utility", values["utility"], _UTILITIES)})


def _producer(values: dict[str, Any]) -> Producer:
    _check_keys(Producer, values)
    return Producer(values["name"], _form("technology", values["technology"], _TECHNOLOGIES))


def _tax(values: dict[str, Any]) -> Tax:
    _check_keys(Tax, values)
    return Tax(**values)


def _form(key: str, entry: object, types: Mapping[str, type]) -> Any:
    """A utility function or a technology, by its `type`."""
    table = _table(key, entry)
    with inside(key):
        values = _keyed(table)
        if "type" not in values:
            raise InputError(f"type: is missing; choose from {', '.join(types)}")
        given = label("type", values.pop("type"))
        kind = next((name for name in types if _letters(name) == _letters(given)), None)
        if kind is None:
            raise InputError(f"type: {unknown('type', given, types)}")
        _check_keys(types[kind], values)
        if kind == "ces" and "elasticity" not in values:
            raise InputError("elasticity: is missing")
        implied = _IMPLIED_ELASTICITY.get(kind)
        if implied is not None and values.setdefault("elasticity", implied) != implied:
            raise wrong("elasticity", f"{implied:g} for the type {kind}", values["elasticity"])
        return types[kind](**values)


def _letters(word: str) -> str:
    return "".join(filter(str.isalpha, word.lower()))


def _table(key: str, entry: object) -> Mapping[str, Any]:
    if not isinstance(entry, Mapping):
        raise wrong(key, "a table of keys and values", entry)
    return entry


def _keyed(table: Mapping[str, Any]) -> dict[str, Any]:
    """The format's own keys count in any letter case. Names of goods and agents do not."""
    values = {}
    for key, value in table.items():
        word = str(key).strip().lower()
        if word in values:
            raise InputError(f"{key}: is given twice")
        values[word] = value
    return values


def _check_keys(kind: type, values: Mapping[str, Any]) -> None:
    """An unknown key is an error: ignoring one would silently solve another economy."""
    known = {field.name: field for field in dataclasses.fields(kind)}
    for key in values:
        if key not in known:
            raise InputError(f"{key}: {unknown('key', key, known)}")
    for key, field in known.items():
        if key not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{key}: is missing")
