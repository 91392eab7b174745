"""What compiled auctions and funds keep for their watchers, and the fund's books."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from instances.compiling.jit import subroutine
from instances.model.arrays import Floats, Ints
from walras.protocol.totals import FundBook, book_payment
from walras.protocol.watches import Band, is_news, narrow, widen
from walras.transport.kernels.records import record, records

_QUIET, _WATCH = record(Band, int64="first end"), record(Band, int64="watcher")


class Watches(NamedTuple):
    """Source s has the band `quiet[s]`, and its span of the `standing` watches, as they arrived.

    Where a watch may replace another, `place` says where each watcher's stands, or -1.
    """

    quiet: Any
    standing: Any
    place: Ints
    due: Ints


class Fund(NamedTuple):
    """`payments` are in the order of the payers' first. Payer p's is at `place[p]`, or -1."""

    book: Any
    payments: Floats
    place: Ints


def no_watches(room: Ints, watchers: int = 0) -> Watches:
    """With so much room at each source. `watchers` counts those that may replace their watches."""
    first = room.cumsum() - room
    return Watches(
        records(Band(), len(room), _QUIET, first=first, end=first),
        np.empty(room.sum(), dtype=_WATCH),
        np.full(watchers, -1),
        np.empty(room.max(), dtype=np.int64),
    )


def empty_fund(payers: int) -> Fund:
    book = records(FundBook(), 1, record(FundBook, int64="payers"))
    return Fund(book, np.zeros(payers), np.full(payers, -1))


def pay(fund: Fund, payer: int, amount: float) -> None:
    book = fund.book[0]
    if fund.place[payer] < 0:
        fund.place[payer], book.payers = book.payers, book.payers + 1
    old, fund.payments[fund.place[payer]] = fund.payments[fund.place[payer]], amount
    book_payment(book, old, amount, fund.payments[: book.payers])


def add_watch(watches: Watches, source: int, watcher: int, terms: Floats) -> None:
    quiet, at = watches.quiet[source], watches.place[watcher] if len(watches.place) else -1
    if at < 0:
        at, quiet.end = quiet.end, quiet.end + 1
        _move(watches, watcher, at)
    watch = watches.standing[at]
    watch.watcher, watch.low, watch.high, watch.edition = watcher, terms[0], terms[1], terms[2]
    narrow(quiet, watch)


def take_due(watches: Watches, source: int, value: float, edition: int) -> int:
    """Remove the watches to which this is news. Lists their watchers in `due`, and counts them."""
    quiet = watches.quiet[source]
    return _sift(watches, quiet, value, edition) if is_news(quiet, value, edition) else 0


@subroutine
def _sift(watches: Watches, quiet: Any, value: float, edition: int) -> int:
    widen(quiet)
    count, end, quiet.end = 0, quiet.end, quiet.first
    for watch in watches.standing[quiet.first : end]:
        if is_news(watch, value, edition):
            watches.due[count], count = watch.watcher, count + 1
            _move(watches, watch.watcher, -1)
        else:
            narrow(quiet, watch)
            _move(watches, watch.watcher, quiet.end)
            watches.standing[quiet.end] = watch
            quiet.end += 1
    return count


def _move(watches: Watches, watcher: int, place: int) -> None:
    if len(watches.place):
        watches.place[watcher] = place
