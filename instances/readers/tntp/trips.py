"""TNTP trips files: `Origin o`, then entries `destination : amount;`."""

from __future__ import annotations

import math
import re
from decimal import Decimal, InvalidOperation

from instances.errors import InputError
from instances.files.text import FilePath
from instances.model.limits import check_size
from instances.readers.builder import NetworkBuilder
from instances.readers.numbers import mark_for, read_number
from instances.readers.tntp.network import report_tags
from instances.readers.tntp.text import Metadata, node_id, split_metadata, without_comments

_ENTRY = re.compile(r"[\s;]*([^\s:;]+)\s*:[^\S\n]*([^\s:;]*)[\s;]*")
_TOTAL, _MULTIPLIER = "TOTAL OD FLOW", "DEMAND MULTIPLIER"


def read_trips(
    builder: NetworkBuilder, text: str, file: FilePath, scale: float, parameters: Metadata | None
) -> None:
    """Add the trips `scale` times. tap-b's `parameters` give a multiplier to a file without one."""
    metadata, text = split_metadata(text, file)
    report_tags(builder, metadata, "demand")
    builder.demand.begin(file, scale * _multiplier(builder, metadata, parameters))
    zones = metadata.number("NUMBER OF ZONES") or 0
    if zones:
        check_size("nodes", int(zones), file, metadata.line("NUMBER OF ZONES"))
    text = without_comments(text).lower()
    check_size("shipments", text.count(":"), file)
    title, *blocks = text.split("origin")
    if stray := re.search(r"\d\s*:\s*[\d.]+\s*;", title):
        line = title.count("\n", 0, stray.start()) + 1
        raise InputError("these trips come before any `Origin` line", file, line)
    if not blocks:
        raise InputError("there is no `Origin` line: it is cut off, or not a TNTP trips file", file)
    reader = _Trips(builder, file, zones)
    line = title.count("\n") + 1
    for block in blocks:
        reader.read_origin(block, line)
        line += block.count("\n")
    reader.check_total(metadata, text.rstrip())


def _multiplier(builder: NetworkBuilder, *sources: Metadata | None) -> float:
    for tags in filter(None, sources):
        if (value := tags.number(_MULTIPLIER)) is not None:
            place = tags.file, tags.line(_MULTIPLIER)
            if value < 0:
                raise InputError(f"<{_MULTIPLIER}> is negative", *place)
            if value != 1:
                builder.warn(f"the trips are multiplied by <{_MULTIPLIER}> {value:g}", *place)
            return value
    return 1.0


class _Trips:
    def __init__(self, builder: NetworkBuilder, file: FilePath, zones: float) -> None:
        self.builder, self.file, self.zones = builder, file, zones
        self.total = 0.0
        self.find = builder.demand.finder(self._find)

    def read_origin(self, block: str, line: int) -> None:
        start = re.match(r"[^\S\n]*([^\s;:]*):?", block)
        assert start is not None
        entries = block[start.end() :]
        destinations, amounts = self._clean(entries) or self._careful(entries, line)
        try:
            label = node_id(start[1], "the origin")
            if any(amounts):
                self.builder.demand.add(self.find(label), destinations, amounts)
        except InputError as error:
            raise InputError(error.cause, self.file, line) from None
        self.total += sum(amounts)

    def _clean(self, entries: str) -> tuple[list[int], list[float]] | None:
        """All entries at once, or None if any of them needs a closer look."""
        words = entries.replace(";", " ").replace(":", " : ").split()
        if len(words) != 3 * words[1::3].count(":") or "_" in entries:
            return None
        try:
            amounts = list(map(float, words[2::3]))
            destinations = list(map(self.builder.number.__getitem__, words[::3]))
        except (ValueError, KeyError):
            return None
        usable = math.isfinite(sum(amounts)) and min(amounts, default=0) >= 0
        return (destinations, amounts) if usable and self.builder.options.decimal != "," else None

    def _careful(self, entries: str, line: int) -> tuple[list[int], list[float]]:
        destinations, amounts, position = [], [], 0
        end = len(entries.rstrip().rstrip("; \t\n"))
        try:
            while position < end:
                entry = _ENTRY.match(entries, position)
                if entry is None:
                    found = entries[position:].lstrip("; \t\n").partition("\n")[0].strip()[:40]
                    raise InputError(f"expected `destination : amount;`, not {found!r}")
                label = node_id(entry[1], "the destination")
                mark = mark_for(entry[2], self.builder.options.decimal)
                if amount := read_number(entry[2], f"the demand to {label}", mark):
                    destinations.append(self.find(label))
                    amounts.append(amount)
                position = entry.end()
        except InputError as error:
            position = len(entries) - len(entries[position:].lstrip("; \t\n"))
            line += entries.count("\n", 0, position)
            raise InputError(error.cause, self.file, line) from None
        return destinations, amounts

    def _find(self, label: str) -> int:
        """A zone that the header counts is a node even if no link touches it."""
        if 1 <= int(label) <= self.zones:
            return self.builder.add_node(label)
        return self.builder.find(label)

    def check_total(self, metadata: Metadata, text: str) -> None:
        claimed = metadata.number(_TOTAL)
        if claimed is None or claimed <= 0:
            return
        short = claimed - self.total
        printed = _last_digit(metadata.all(_TOTAL)[-1]) / 2 + 1e-9 * claimed
        if abs(short) <= printed:
            return
        cause = f"<{_TOTAL}> is {claimed:.10g}, but the trips add up to {self.total:.10g}"
        # The total may have been taken before the entries were rounded.
        digit = min(map(_last_digit, re.findall(r":\s*([\d.]+)", text[:20_000])), default=0)
        rounding = min(digit * math.sqrt(text.count(":")), 1e-4 * claimed)
        if short > printed + rounding and not self.builder.options.ignore_counts:
            cause += ": it seems cut off. If it is whole, mend the header or give --ignore-counts"
            raise InputError(cause, self.file, text.count("\n") + 1)
        self.builder.warn(cause, self.file, metadata.line(_TOTAL))


def _last_digit(number: str) -> float:
    """The place value of the last digit printed."""
    try:
        return 10.0 ** min(int(Decimal(number).as_tuple().exponent), 300)
    except (InvalidOperation, ValueError):
        return 1.0
