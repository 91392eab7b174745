"""In every table, a column that could change the answer is used, or named in a warning."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence

from instances.readers.conventions.columns import HARMLESS, NEUTRAL, SPARE_FIELDS
from instances.readers.names import field_of, key, split_unit, unsided
from instances.readers.tables.sheets import NOTHING, Sheet

_MOST_NAMED = 40


def report_columns(
    sheet: Sheet, units: Mapping[str, str] | None = None, assumptions: Sequence[str] = ()
) -> None:
    """Record the use of each column, with the `units` of fields, and warn of those left unread.

    A misspelt name may be the cause of `assumptions`, so they are stated along with such columns.
    """
    fields = {n: field for field, columns in sheet.columns.items() for n in columns}
    unread = []
    for n, name in enumerate(sheet.header):
        field = sheet.used.get(n, "")
        if name:
            unit = field and ((units or {}).get(unsided(field)) or _stated_unit(name, sheet.kind))
            sheet.reading.note_column(sheet.file, name, field, unit)
        known = field or n in sheet.accounted or _is_spare(sheet, name, fields.get(n))
        if not known and could_matter(name, sheet.kind, sheet.values(n)):
            unread.append(name)
    if unread:
        names = ", ".join(unread[:_MOST_NAMED]) + ", ..." * (len(unread) > _MOST_NAMED)
        said = "; ".join(assumptions) or "some columns could change the answer"
        sheet.reading.warn(f"{said} (not read: {names}; see --columns)", sheet.file)


def only_describes(name: str, kind: str) -> bool:
    return re.fullmatch(HARMLESS[kind], key(name)) is not None


def could_matter(name: str, kind: str, values: Iterable[str]) -> bool:
    """Whether a column that was not read is anything but a description, empty, or neutral."""
    if only_describes(name, kind):
        return False
    neutral = next((v for pattern, v in NEUTRAL.items() if re.fullmatch(pattern, key(name))), "0")
    return not all(is_neutral(value, neutral) for value in values)


def is_neutral(value: str, neutral: str = "0") -> bool:
    try:
        return value.lower() in NOTHING or float(value.replace(",", ".")) == float(neutral)
    except ValueError:
        return value == neutral


def _is_spare(sheet: Sheet, name: str, field: str | None) -> bool:
    """Whether a column is known and not needed, or the user has left it out."""
    meaning = field_of(name, sheet.kind) or ""
    if sheet.named.get(meaning) == "" or meaning in ("node", "road_class"):
        return True
    return unsided(field or "") in SPARE_FIELDS


def _stated_unit(name: str, kind: str) -> str:
    bracket = re.search(r"[(\[](.*?)[)\]]", name)
    return bracket[1] if bracket else split_unit(name, kind)[1]
