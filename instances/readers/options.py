"""What a user may say about how files are read."""

from __future__ import annotations

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any

from instances.errors import InputError, unknown
from instances.files.text import FilePath, check_encoding
from instances.readers.conventions.columns import FIELDS
from instances.readers.conventions.units import LENGTHS, SPEEDS
from instances.readers.names import unit_key

_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}
_UNITS = {
    "length_unit": (LENGTHS, "m, km, ft, yd or mi"),
    "speed_unit": (SPEEDS, "km/h, mph, m/s or ft/s"),
}


def _about(value: str, help: str, kind: type = str, repeats: bool = False) -> dict[str, Any]:
    """`value` names what follows the flag. Without one, the option is a switch."""
    return {"value": value, "help": help, "kind": kind, "repeats": repeats}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is also a flag of the command line, described by its `metadata["help"]`.

    `demand`, `columns` and `matrix` take one value or a list.
    """

    toll_factor: float | None = field(
        default=None,
        metadata=_about("FACTOR", "Cost of a unit of toll (default: the file's, or 0).", float),
    )
    distance_factor: float | None = field(
        default=None,
        metadata=_about("FACTOR", "Cost of a unit of length (default: the file's, or 0).", float),
    )
    links: FilePath | None = field(
        default=None, metadata=_about("FILE", "The links or net file, where a folder has several.")
    )
    demand: FilePath | Sequence[FilePath] | None = field(
        default=None,
        metadata=_about("FILE", "The demand or trips file; several add up.", repeats=True),
    )
    nodes: FilePath | None = field(
        default=None, metadata=_about("FILE", "The node file, where a folder has several.")
    )
    columns: str | Sequence[str] | None = field(
        default=None,
        metadata=_about(
            "FIELD=COLUMN,...", "Columns with unusual names, as in capacity=Cap2030.", repeats=True
        ),
    )
    encoding: str | None = field(
        default=None,
        metadata=_about("NAME", "The code page of files that are not Unicode, such as cp1250."),
    )
    decimal: str | None = field(
        default=None,
        metadata=_about("point|comma", "The decimal mark, where 1,500 could be either."),
    )
    drop_unreachable: bool = field(
        default=False, metadata=_about("", "Leave out demand that has no route, and report it.")
    )
    ignore_counts: bool = field(
        default=False, metadata=_about("", "Read a TNTP file that holds less than its header says.")
    )
    drop_unknown: bool = field(
        default=False, metadata=_about("", "Leave out demand for zones that the network lacks.")
    )
    matrix: str | Sequence[str] | None = field(
        default=None,
        metadata=_about("NAME", "The matrix, where a file has several; they add up.", repeats=True),
    )
    demand_scale: float | None = field(
        default=None, metadata=_about("FACTOR", "Multiply all demand by this.", float)
    )
    period_hours: float | None = field(
        default=None,
        metadata=_about(
            "HOURS", "Multiply hourly capacities by this (default: the file's period, or 1).", float
        ),
    )
    length_unit: str | None = field(
        default=None, metadata=_about("UNIT", f"The unit of length: {_UNITS['length_unit'][1]}.")
    )
    speed_unit: str | None = field(
        default=None, metadata=_about("UNIT", f"The unit of speed: {_UNITS['speed_unit'][1]}.")
    )
    default_capacity: float | None = field(
        default=None,
        metadata=_about(
            "N", "The capacity of links that have none (in GMNS, of a lane); may be inf.", float
        ),
    )
    default_speed: float | None = field(
        default=None, metadata=_about("N", "The speed of links that have none.", float)
    )
    mode: str | None = field(
        default=None,
        metadata=_about(
            "MODE", "Close links that exclude car (the default), truck, bike, ...; all closes none."
        ),
    )
    cross_zones: str | None = field(
        default=None,
        metadata=_about(
            "all|none", "Which zones a route may pass through (default: by the format)."
        ),
    )
    first_thru_node: int | None = field(
        default=None, metadata=_about("N", "Never cross nodes with an id below this.", int)
    )
    limit_factor: float | None = field(
        default=None,
        metadata=_about("FACTOR", "Limit each link's flow to this × its capacity.", float),
    )

    def __post_init__(self) -> None:
        for option in fields(self):
            if (value := getattr(self, option.name)) is not None and option.metadata["value"]:
                _check(option.name, value, option.metadata["kind"], option.metadata["repeats"])
        if self.encoding is not None:
            check_encoding(self.encoding)
        if self.decimal is not None:
            if str(self.decimal).lower() not in _DECIMAL_MARKS:
                raise InputError(f"--decimal must be point or comma, not {self.decimal!r}")
            object.__setattr__(self, "decimal", _DECIMAL_MARKS[self.decimal.lower()])
        for name, (units, choices) in _UNITS.items():
            if (unit := getattr(self, name)) is not None and unit_key(str(unit)) not in units:
                raise InputError(f"{flag(name)} must be {choices}, not {unit!r}")
        if self.cross_zones not in (None, "all", "none"):
            raise InputError(f"--cross-zones must be all or none, not {self.cross_zones!r}")
        if self.cross_zones and self.first_thru_node is not None:
            raise InputError("give --cross-zones or --first-thru-node, not both")
        self.named_columns()

    def each(self, name: str) -> list[Any]:
        """The values of an option, which may be none, one or several."""
        value = getattr(self, name)
        return list(value) if isinstance(value, list | tuple) else [value] * (value is not None)

    def named_columns(self) -> dict[str, str]:
        """The column that `columns` names for each field; "" means that none is to be read."""
        named: dict[str, str] = {}
        for pair in filter(str.strip, ",".join(map(str, self.each("columns"))).split(",")):
            name, equals, column = (part.strip() for part in pair.partition("="))
            if not equals:
                raise InputError(f"--columns takes FIELD=COLUMN pairs, not {pair.strip()!r}")
            known = sorted({field for table in FIELDS.values() for field in table})
            if name.lower() not in known:
                raise InputError("--columns: " + unknown("field", name, known))
            if (first := named.setdefault(name.lower(), column)) != column:
                raise InputError(f"--columns names both {first!r} and {column!r} for {name}")
        return named

    @classmethod
    def of(cls, options: dict[str, Any]) -> ReadOptions:
        """From keyword arguments, of which a misspelt one is refused with the nearest name."""
        names = [option.name for option in fields(cls)]
        for name in options:
            if name not in names:
                raise InputError(unknown("option", name, names))
        return cls(**options)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def _check(name: str, value: Any, kind: type, repeats: bool) -> None:
    if kind is str:
        values = value if repeats and isinstance(value, list | tuple) else [value]
        fits, wanted = all(isinstance(one, str | os.PathLike) for one in values), "a name"
    elif kind is int:
        fits, wanted = isinstance(value, Integral) and int(value) >= 0, "a whole number ≥ 0"
    else:
        number = float(value) if isinstance(value, Real) else math.nan
        if name in ("toll_factor", "distance_factor"):
            fits, wanted = 0 <= number < math.inf, "a finite number ≥ 0"
        else:
            endless = number == math.inf and name == "default_capacity"
            fits, wanted = 0 < number < math.inf or endless, "a number above 0"
    if not fits:
        raise InputError(f"{flag(name)} must be {wanted}, not {value!r}")
