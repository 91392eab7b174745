"""An economy: goods, consumers, producers and taxes (paper §2.1)."""

from __future__ import annotations

import hashlib
import json
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, is_dataclass
from typing import Any

from instances.economies import fields
from instances.economies.fields import check_known, check_whole, inside, nonzero, store, wrong
from instances.economies.forms import CES, Activity, CESTechnology, QuasiLinear
from instances.errors import InputError
from instances.model.limits import check_size


@dataclass(frozen=True)
class Consumer:
    """Spends the worth of its endowment, and its `shares` of producers' profits, by name."""

    name: str
    utility: CES | QuasiLinear
    endowment: Mapping[str, float] = field(default_factory=dict)
    shares: Mapping[str, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.utility, CES | QuasiLinear):
            raise wrong("utility", "CES or QuasiLinear", self.utility)
        store(
            self,
            name=fields.label("name", self.name),
            endowment=fields.amounts("endowment", self.endowment),
            shares=fields.amounts("shares", self.shares),
        )

    @property
    def wants(self) -> list[str]:
        """The goods that give it utility."""
        linear = [self.utility.linear_good] if isinstance(self.utility, QuasiLinear) else []
        return [*nonzero(self.utility.weights), *linear]


@dataclass(frozen=True)
class Producer:
    """Runs one technology for profit."""

    name: str
    technology: CESTechnology | Activity

    def __post_init__(self) -> None:
        fields.label("name", self.name)
        if not isinstance(self.technology, CESTechnology | Activity):
            raise wrong("technology", "CESTechnology or Activity", self.technology)


@dataclass(frozen=True)
class Tax:
    """A rate on the value of one producer's input, paid out to consumers by share.

    A negative rate is a subsidy, which those consumers pay for.
    """

    producer: str
    input: str
    ad_valorem_rate: float
    revenue_shares: Mapping[str, float]

    def __post_init__(self) -> None:
        rate = fields.number("ad_valorem_rate", self.ad_valorem_rate, "a number above -1")
        store(
            self,
            producer=fields.label("producer", self.producer),
            input=fields.label("input", self.input),
            ad_valorem_rate=rate,
            revenue_shares=fields.amounts("revenue_shares", self.revenue_shares),
        )
        check_whole("revenue_shares", "the shares", sum(self.revenue_shares.values()))


@dataclass(frozen=True, repr=False)
class Economy:
    """A competitive economy. Building one checks it, and raises `InputError` naming the field."""

    goods: Sequence[str]
    consumers: Sequence[Consumer]
    producers: Sequence[Producer] = ()
    taxes: Sequence[Tax] = ()
    name: str = "economy"
    source: str = ""

    def __post_init__(self) -> None:
        kinds = {"goods": str, "consumers": Consumer, "producers": Producer, "taxes": Tax}
        store(self, **{key: _listed(key, getattr(self, key), kind) for key, kind in kinds.items()})
        fields.label("name", self.name)
        if not isinstance(self.source, str):
            raise wrong("source", "text", self.source)
        for key in ("goods", "consumers"):
            check_size(key, len(getattr(self, key)))
            if not getattr(self, key):
                raise InputError(f"{key}: needs at least one entry")
        _check_distinct("goods", (fields.label("goods", good) for good in self.goods))
        _check_distinct("consumers", (consumer.name for consumer in self.consumers))
        _check_distinct("producers", (producer.name for producer in self.producers))
        self._check_names()
        self._check_taxes()
        self._check_ownership()
        self._check_supply()
        # The order of keys means nothing, so it must not reach the order of bids or of sums.
        names = [*self.goods, *(c.name for c in self.consumers), *(p.name for p in self.producers)]
        rank = {name: n for n, name in enumerate(dict.fromkeys(names))}
        for key in ("consumers", "producers", "taxes"):
            store(self, **{key: tuple(_in_order(entry, rank) for entry in getattr(self, key))})

    def owners(self, producer: Producer) -> dict[str, float]:
        """The shares of a producer's profit, by consumer, summing to 1 if there are any."""
        return _whole({c.name: c.shares.get(producer.name, 0.0) for c in self.consumers})

    def recipients(self, tax: Tax) -> dict[str, float]:
        """The shares of a tax's revenue, by consumer, summing to 1."""
        return _whole(tax.revenue_shares)

    def check_numeraire(self, numeraire: str | None) -> None:
        if numeraire is not None:
            check_known("numeraire", "good", [fields.label("numeraire", numeraire)], self.goods)

    def check_sizes(self, most_digits: float) -> None:
        """Refuse a technology whose output is more orders of magnitude than this from its inputs.

        Near an elasticity of 1, CES weights that do not sum to 1 are raised to a vast power.
        """
        for producer in self.producers:
            technology = producer.technology
            if not isinstance(technology, CESTechnology) or technology.elasticity in (0, 1):
                continue
            total, s = math.fsum(technology.weights.values()), technology.elasticity
            if abs(digits := math.log10(total) * s / (s - 1)) > most_digits:
                owned = [c.endowment.get(g, 0) for g in technology.inputs for c in self.consumers]
                digits += math.log10(sum(owned) / len(technology.inputs) or 1.0)
                digits = digits * technology.returns + math.log10(technology.scale)
                raise InputError(
                    f"{self.name}: producer {producer.name!r}: at an elasticity of {s:g}, weights "
                    f"that sum to {total:g} put its output near 1e{digits:.0f}, which is too far "
                    "from its inputs to compute with; scale the weights to sum to 1"
                )

    def opening_prices(self, given: Mapping[str, float] | None) -> dict[str, float]:
        """A starting price for every good: the given one, or else 1."""
        prices = fields.amounts("start_prices", {} if given is None else given)
        check_known("start_prices", "good", prices, self.goods)
        prices = dict.fromkeys(self.goods, 1.0) | prices
        return fields.some_amounts("start_prices", prices)

    def fingerprint(self) -> str:
        """A hash of the problem itself, whatever its name or the file it came from."""
        content = (self.goods, self.consumers, self.producers, self.taxes)
        text = json.dumps(content, default=lambda part: (type(part).__name__, vars(part)))
        return hashlib.sha256(text.encode()).hexdigest()

    def __repr__(self) -> str:
        sizes = f"{len(self.goods)} goods, {len(self.consumers)} consumers"
        return f"<Economy {self.name!r}: {sizes}, {len(self.producers)} producers>"

    def _check_names(self) -> None:
        goods = dict.fromkeys(self.goods)
        producers = dict.fromkeys(producer.name for producer in self.producers)
        for consumer in self.consumers:
            with inside(f"consumers[{consumer.name}]"):
                check_known("utility.weights", "good", consumer.utility.weights, goods)
                check_known("utility.linear_good", "good", consumer.wants, goods)
                check_known("endowment", "good", consumer.endowment, goods)
                check_known("shares", "producer", consumer.shares, producers)
        for producer in self.producers:
            technology = producer.technology
            with inside(f"producers[{producer.name}].technology"):
                if isinstance(technology, Activity):
                    check_known("net_output", "good", technology.net_output, goods)
                else:
                    check_known("output", "good", technology.outputs, goods)
                    check_known("weights", "good", technology.weights, goods)

    def _check_taxes(self) -> None:
        inputs = {producer.name: producer.technology.inputs for producer in self.producers}
        consumers = dict.fromkeys(consumer.name for consumer in self.consumers)
        rates: dict[tuple[str, str], float] = {}
        for n, tax in enumerate(self.taxes):
            with inside(f"taxes[{n}]"):
                check_known("producer", "producer", [tax.producer], inputs)
                check_known("input", "input", [tax.input], inputs[tax.producer])
                check_known("revenue_shares", "consumer", tax.revenue_shares, consumers)
                key = tax.producer, tax.input
                rates[key] = rates.get(key, 0.0) + tax.ad_valorem_rate
                if rates[key] <= -1:
                    raise InputError("ad_valorem_rate: the rates on one input must sum to over -1")

    def _check_ownership(self) -> None:
        for producer in self.producers:
            total = sum(consumer.shares.get(producer.name, 0.0) for consumer in self.consumers)
            if total or producer.technology.returns < 1:
                why = "" if total else " (with decreasing returns it makes a profit)"
                what = f"the consumers' shares of its profit{why}"
                check_whole(f"producers[{producer.name}]", what, total)

    def _check_supply(self) -> None:
        supplied = {good for consumer in self.consumers for good in nonzero(consumer.endowment)}
        if not supplied:
            raise InputError("consumers: nobody has an endowment")
        supplied.update(good for p in self.producers for good in p.technology.outputs)
        for consumer in self.consumers:
            utility = consumer.utility
            # On these curves a finite price is enough to end the demand for a good.
            if isinstance(utility, QuasiLinear) and utility.curve != "power":
                continue
            for good in nonzero(utility.weights):
                if good not in supplied:
                    raise InputError(
                        f"consumers[{consumer.name}].utility.weights.{good}: nobody owns or "
                        "produces this good, so no price can clear it"
                    )


def _listed(key: str, entries: Any, kind: type) -> tuple[Any, ...]:
    if isinstance(entries, str | Mapping) or not isinstance(entries, Iterable):
        raise wrong(key, "a list", entries)
    listed = tuple(entries)
    for n, entry in enumerate(listed):
        if not isinstance(entry, kind):
            wanted = "a name in quotes" if kind is str else f"a {kind.__name__}"
            raise wrong(f"{key}[{n}]", wanted, entry)
    return listed


def _in_order(part: Any, rank: Mapping[str, int]) -> Any:
    """A copy of a record, with the keys of its tables in order of rank."""
    if isinstance(part, dict):
        return {name: part[name] for name in sorted(part, key=rank.__getitem__)}
    if is_dataclass(part):
        part = copy(part)
        store(part, **{key: _in_order(value, rank) for key, value in vars(part).items()})
    return part


def _check_distinct(key: str, names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f"{key}: the name {name!r} is used {count} times")


def _whole(shares: Mapping[str, float]) -> dict[str, float]:
    total = sum(shares.values())
    return {name: share / total for name, share in nonzero(shares).items()}
