"""Everything that can be chosen about a run."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Integral, Real

from instances.errors import InputError, unknown
from instances.model.network import Label
from instances.model.reach import DEFAULT_REACH
from walras.rules import AUCTIONS, RULES, parse_mix
from walras.runtime.observer import Observer, Progress
from walras.runtime.schedules import FREE, NAMES

Triple = tuple[Label, Label, Label]
Pair = tuple[Label, Label]

CHOICES: dict[str, Collection[str]] = {
    "market": ("basic", "carriers", "arbitrageurs", "nash"),
    "engine": ("auto", "reference", "compiled"),
    "schedule": NAMES,
    "stop": ("gap", "rest"),
    "equilibrium": ("system", "user"),
    "policy": RULES["policy"][0],
    "auction": AUCTIONS,
    "search": ("finder", "alone"),
    "mechanism": ("waves", "pro-rata", "paper", "proximal"),
    "goods": ("destinations", "all"),
    "protocol": ("walras", "tatonnement"),
}

NETWORK_GAP, ECONOMY_GAP = 1e-6, 1e-9


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a run. Bad values raise `InputError`.

    Parameters
    ----------
    gap : where the observer ends the run; by default 1e-6, for an economy 1e-9, and for a
        program 1e-4.
    seed : of the order of turns, the messages' fates, random sets, mixes and leavers.
    engine : `reference` (Python objects), `compiled` (arrays), or `auto`, which compiles large
        networks where the other settings allow it, unless compiling would outlast the run.
    schedule : who acts next. `agent` is coordinated by a scheduler, for speed; `bid` is the
        paper's; under `synchronous` all bid on the same prices; `free` goes by messages alone.
    stop : `gap` ends the run at the first reading within the gap; under `rest` it ends by itself.
    patience : for how many readings the observer lets a run go on while its gap is not falling.
        By default it is 300 or more, by the market and the schedule.
    max_cycles, max_seconds : limits, at which the run ends unverified.
    loss : the share of bids that are lost and sent again; under `free`, of all messages.
    delay : how many cycles late quotes arrive; under `free`, how many units of time.
    auction : the name of the auctions' rule.
    processes : under `free`, spread agents and auctions over this many Dask workers.
    scheduler : the address of the Dask cluster to use for that, in place of a local one.
    params : values for the rules of this run, by name, such as {"shipper.step_growth": 0.3}.
    threads : how many threads share a network's searches for routes. No result depends on it.

    Parameters for networks
    -----------------------
    market : `basic`, `carriers`, `arbitrageurs` or `nash`.
    policy : how routing shippers bid: `tuned`, `paper`, `undamped` or a registered name. In a mix
        such as `tuned+paper:0.3`, that share of the agents follows the second.
    carrier : likewise for the carriers.
    search : `finder`, by which the shippers at one origin share their searches, or `alone`. Left
        out, it is the first of these that the other settings allow.
    split : in the Nash market, the number of equal shippers that share each shipment.
    endowment : each shipper's G0, as one number or by (origin, destination); by default unlimited.
    shares : the shippers' shares of all profits, as weights by (origin, destination).

    Parameters for the arbitrageur market
    -------------------------------------
    goods : `destinations` has goods toward real destinations only; `all` is the paper's set.
    arbitrageurs : a set's name, a predicate on node labels (i, j, k), or a list of such triples.
    arbitrageur_rule : how they bid: a name or a mix, as for `policy`.
    mechanism : `waves`, `pro-rata`, `paper` or `proximal`. Left out, it is the first of these that
        the other settings allow; the paper's rule takes `paper` before `pro-rata`.
    reach : how many goods a shipper may chain by itself; None is unlimited. Left out, it is 1, or
        the reach that a hierarchy needs, which refuses any other.
    leave, leave_at : the share of arbitrageurs that leave during the run, and at which cycle,
        unless the market has come to rest sooner.

    Parameters for a solver, which `reports.solve` runs on a network in place of a market
    -------------------------------------------------------------------------------------
    solver : its name, such as `frank-wolfe`.
    equilibrium : its target: `system` or `user`.

    Parameters for economies
    ------------------------
    protocol : `walras`, or classic `tatonnement`.
    numeraire : the good whose price is 1; without one, prices sum to 1. In the carrier market it
        is G0, and `none` gives G0 an auction like any other good's.
    start_prices : opening prices by good; the others open at 1.
    """

    # Any instance
    gap: float | None = None
    seed: int = 0
    engine: str = "auto"
    schedule: str = "agent"
    stop: str = "gap"
    patience: int | None = None
    max_cycles: float | None = None
    max_seconds: float | None = None
    loss: float = 0.0
    delay: float = 0.0
    auction: str = "clearing"
    processes: int | None = None
    scheduler: str | None = None
    params: Mapping[str, float] | None = None
    threads: int = 1

    # Networks
    market: str = "carriers"
    policy: str = "tuned"
    carrier: str = "competitive"
    search: str | None = None
    split: int = 1
    endowment: float | Mapping[Pair, float] | None = None
    shares: Mapping[Pair, float] | None = None

    # The arbitrageur market
    goods: str = "destinations"
    arbitrageurs: str | Callable[[Label, Label, Label], bool] | Iterable[Triple] = "all"
    arbitrageur_rule: str = "adaptive"
    mechanism: str | None = None
    reach: int | None = DEFAULT_REACH
    leave: float = 0.0
    leave_at: float = 20.0

    # A solver in place of a market
    solver: str | None = None
    equilibrium: str = "system"

    # Economies
    protocol: str = "walras"
    numeraire: str | None = None
    start_prices: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        for name in {**CHOICES, **RULES}:
            if name in _OPTIONAL and getattr(self, name) is None:
                continue
            word = str(getattr(self, name)).lower()
            if name in RULES:
                parse_mix(name, word)
            elif word not in CHOICES[name]:
                raise InputError(unknown(name, getattr(self, name), CHOICES[name]))
            object.__setattr__(self, name, word)
        if self.solver is not None:
            object.__setattr__(self, "solver", str(self.solver).lower())
        if not isinstance(self.arbitrageurs, str) and not callable(self.arbitrageurs):
            object.__setattr__(self, "arbitrageurs", tuple(self.arbitrageurs))
        for name, (kind, allowed, wording) in _RANGES.items():
            value = getattr(self, name)
            if value is None and name in _OPTIONAL:
                continue
            if isinstance(value, bool) or not isinstance(value, kind) or not allowed(value):
                raise InputError(f"{name} must be {wording}, not {value!r}")
        if self.params is not None:
            object.__setattr__(self, "params", _numbers_by_name(self.params) or None)
        if self.spread and self.schedule != FREE:
            raise InputError("processes and scheduler need the free schedule")

    @property
    def spread(self) -> bool:
        """Whether agents and auctions run in other processes."""
        return self.processes is not None or self.scheduler is not None

    @property
    def has_carriers(self) -> bool:
        return self.market in ("carriers", "arbitrageurs")

    @property
    def prices_resource(self) -> bool:
        """Whether G0 has a real auction in the carrier market, in place of a price of 1."""
        named = self.numeraire is not None
        return self.market == "carriers" and named and str(self.numeraire).lower() == "none"

    def follows_default(self, setting: str) -> bool:
        """Whether all agents follow the default `policy`, `carrier` or `arbitrageur_rule`."""
        return [*parse_mix(setting, getattr(self, setting))] == [RULES[setting][1]]

    @property
    def takes_turns(self) -> bool:
        """Whether each agent sees the effect of all earlier turns before it takes its own."""
        return self.schedule == "agent" and not self.loss and not self.delay

    def observer(
        self,
        default_gap: float,
        progress: Progress | None = None,
        slowness: float = 1.0,
        goods: float = 3.0,
    ) -> Observer:
        """An observer with this run's target and limits. `slowness` scales its usual patience.

        Under `bid` an agent sends about one bid a round, so it needs as many rounds as it has
        `goods` to renew them all. News takes `delay` rounds to arrive.
        """
        patience = 300 * (max(goods, 3) if self.schedule == "bid" else 1) * (1 + self.delay / 3)
        if self.schedule == FREE:
            patience /= (1 - self.loss) ** 2
        return Observer(
            gap=self.gap or default_gap,
            max_cycles=self.max_cycles,
            max_seconds=self.max_seconds,
            patience=self.patience or round(patience * slowness),
            progress=progress,
            until_rest=self.stop == "rest",
        )


def _numbers_by_name(params: object) -> dict[str, float]:
    if not isinstance(params, Mapping):
        raise InputError(f"params must map names to numbers, not {params!r}")
    for name, value in params.items():
        if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"the parameter {name} must be a finite number, not {value!r}")
    return {str(name): float(value) for name, value in params.items()}


# The settings that may be None: those that are by default, and `reach`, for which it is unlimited.
_OPTIONAL = {"reach", *(field.name for field in fields(Settings) if field.default is None)}
# By setting: its type, the test of its range, and that range in words.
_RANGES: dict[str, tuple[type, Callable[..., bool], str]] = {
    "gap": (Real, lambda x: 0 < x < 1, "a number between 0 and 1"),
    "seed": (Integral, lambda x: x >= 0, "a whole number ≥ 0"),
    "patience": (Integral, lambda x: x >= 1, "a whole number ≥ 1"),
    "max_cycles": (Real, lambda x: x > 0, "a positive number"),
    "max_seconds": (Real, lambda x: x > 0, "a positive number"),
    "loss": (Real, lambda x: 0 <= x < 1, "at least 0 and below 1"),
    "delay": (Real, lambda x: 0 <= x <= 1000, "from 0 to 1000 cycles"),
    "processes": (Integral, lambda x: 1 <= x <= 256, "a whole number from 1 to 256"),
    "threads": (Integral, lambda x: 1 <= x <= 256, "a whole number from 1 to 256"),
    "split": (Integral, lambda x: x >= 1, "a whole number ≥ 1"),
    "reach": (Integral, lambda x: x >= 1, "a whole number ≥ 1, or unlimited"),
    "leave": (Real, lambda x: 0 <= x <= 1, "a share from 0 to 1"),
    "leave_at": (Real, lambda x: 0 <= x < math.inf, "a number of cycles ≥ 0"),
}
