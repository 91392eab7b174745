"""Sizes past which an instance is refused, before anything of that size is built."""

from __future__ import annotations

from os import PathLike

from instances.errors import InputError

LIMITS = {
    "nodes": 2_000_000,
    "links": 2_000_000,
    "shipments": 50_000_000,
    "goods": 10_000,
    "consumers": 100_000,
}


def check_size(
    what: str, count: float, file: str | PathLike[str] | None = None, line: int | None = None
) -> None:
    """Refuse `count` things of a kind named in `LIMITS` when they are too many."""
    if count > LIMITS[what]:
        raise InputError(f"{count:,} {what} are over the limit of {LIMITS[what]:,}", file, line)
