"""Everything that can be chosen about a run."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real

from instances.errors import InputError, unknown
from instances.model.network import Label
from walras.runtime.observer import Observer, Progress
from walras.runtime.schedules import SCHEDULES

Triple = tuple[Label, Label, Label]
Pair = tuple[Label, Label]

CHOICES = {
    "market": ("basic", "carriers", "arbitrageurs"),
    "engine": ("auto", "reference", "compiled"),
    "schedule": tuple(SCHEDULES),
    "policy": ("tuned", "paper", "undamped"),
    "goods": ("destinations", "all"),
    "protocol": ("walras", "tatonnement"),
}

NETWORK_GAP, ECONOMY_GAP = 1e-6, 1e-9


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of a run. Bad values raise `InputError`; docs/api.md describes each."""

    # Any instance
    gap: float | None = None
    seed: int = 0
    engine: str = "auto"
    schedule: str = "agent"
    max_cycles: float | None = None
    max_seconds: float | None = None
    loss: float = 0.0
    delay: float = 0.0

    # Networks
    market: str = "carriers"
    policy: str = "tuned"
    endowment: float | Mapping[Pair, float] | None = None
    shares: Mapping[Pair, float] | None = None

    # The arbitrageur market
    goods: str = "destinations"
    arbitrageurs: str | Callable[[Label, Label, Label], bool] | Iterable[Triple] = "all"
    reach: int | None = 1
    leave: float = 0.0
    leave_at: float = 20.0

    # Economies
    protocol: str = "walras"
    numeraire: str | None = None
    start_prices: Mapping[str, float] | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            word = str(getattr(self, name)).lower()
            if word not in choices:
                raise InputError(unknown(name, getattr(self, name), choices))
            object.__setattr__(self, name, word)
        if not isinstance(self.arbitrageurs, str) and not callable(self.arbitrageurs):
            object.__setattr__(self, "arbitrageurs", tuple(self.arbitrageurs))
        for name, (kind, allowed, wording) in _RANGES.items():
            value = getattr(self, name)
            if value is None and name in _OPTIONAL:
                continue
            if isinstance(value, bool) or not isinstance(value, kind) or not allowed(value):
                raise InputError(f"{name} must be {wording}, not {value!r}")

    @property
    def takes_turns(self) -> bool:
        """Whether each agent sees the effect of all earlier turns before it takes its own."""
        return self.schedule == "agent" and not self.loss and not self.delay

    def observer(self, default_gap: float, progress: Progress | None = None) -> Observer:
        """An observer with this run's target and limits."""
        # A round is about one bid an agent under `bid`, and news takes `delay` rounds to arrive.
        patience = 300 * (3 if self.schedule == "bid" else 1) * (1 + self.delay / 3)
        return Observer(
            gap=self.gap or default_gap,
            max_cycles=self.max_cycles,
            max_seconds=self.max_seconds,
            patience=round(patience),
            progress=progress,
        )


_OPTIONAL = ("gap", "max_cycles", "max_seconds", "reach")
_RANGES: dict[str, tuple[type, Callable[..., bool], str]] = {
    "gap": (Real, lambda x: 0 < x < 1, "a number between 0 and 1"),
    "seed": (Integral, lambda x: x >= 0, "a whole number ≥ 0"),
    "max_cycles": (Real, lambda x: x > 0, "a positive number"),
    "max_seconds": (Real, lambda x: x > 0, "a positive number"),
    "loss": (Real, lambda x: 0 <= x < 1, "at least 0 and below 1"),
    "delay": (Real, lambda x: 0 <= x <= 1000, "from 0 to 1000 cycles"),
    "reach": (Integral, lambda x: x >= 1, "a whole number ≥ 1, or unlimited"),
    "leave": (Real, lambda x: 0 <= x <= 1, "a share from 0 to 1"),
    "leave_at": (Real, lambda x: 0 <= x < math.inf, "a number of cycles ≥ 0"),
}
