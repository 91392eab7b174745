"""What a user may say about how files are read."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from numbers import Real
from pathlib import Path
from typing import Any

from instances.errors import InputError, unknown
from instances.files.text import check_encoding
from instances.readers.names import FIELDS

_DECIMAL_MARKS = {".": ".", "point": ".", "dot": ".", ",": ",", "comma": ","}


def _option(help: str, default: Any = None) -> Any:
    return field(default=default, metadata={"help": help})


@dataclass(frozen=True)
class ReadOptions:
    """Each field is also a flag of the command line, described by its `metadata["help"]`."""

    toll_factor: float | None = _option("Cost of a unit of toll (default: the file's, or 0).")
    distance_factor: float | None = _option("Cost of a unit of length (default: the file's, or 0).")
    links: str | Path | None = field(
        default=None, metadata={"help": "The links or net file, where a folder has several."}
    )
    demand: str | Path | None = field(
        default=None, metadata={"help": "The demand or trips file, where a folder has several."}
    )
    nodes: str | Path | None = field(
        default=None, metadata={"help": "The node file, where a folder has several."}
    )
    columns: str | None = _option("Columns with unusual names, as in from=Start,capacity=Cap2030.")
    encoding: str | None = _option("The code page of files that are not Unicode, such as cp1250.")
    decimal: str | None = _option("The decimal mark, point or comma, where 1,500 could be either.")
    drop_unreachable: bool = _option("Leave out demand that has no route, and report it.", False)
    ignore_counts: bool = _option("Read a TNTP file that holds less than its header says.", False)

    def __post_init__(self) -> None:
        for name in ("toll_factor", "distance_factor"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and 0 <= float(value) < math.inf):
                flag = name.replace("_", "-")
                raise InputError(f"--{flag} must be a finite number ≥ 0, not {value!r}")
        if self.encoding is not None:
            check_encoding(self.encoding)
        if self.decimal is not None:
            if str(self.decimal).lower() not in _DECIMAL_MARKS:
                raise InputError(f"--decimal must be point or comma, not {self.decimal!r}")
            object.__setattr__(self, "decimal", _DECIMAL_MARKS[self.decimal.lower()])
        self.named_columns()

    def named_columns(self) -> dict[str, str]:
        """The column that `columns` names for each field; "" means that none is to be read."""
        known = sorted({field for table in FIELDS.values() for field in table})
        named = {}
        for pair in filter(str.strip, str(self.columns or "").split(",")):
            name, equals, column = (part.strip() for part in pair.partition("="))
            if not equals:
                raise InputError(f"--columns takes FIELD=COLUMN pairs, not {pair.strip()!r}")
            if name.lower() not in known:
                raise InputError("--columns: " + unknown("field", name, known))
            named[name.lower()] = column
        return named

    @classmethod
    def of(cls, options: dict[str, Any]) -> ReadOptions:
        """From keyword arguments, of which a misspelt one is refused with the nearest name."""
        names = [option.name for option in fields(cls)]
        for name in options:
            if name not in names:
                raise InputError(unknown("option", name, names))
        return cls(**options)
