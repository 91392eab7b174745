"""The methods through which a mechanism makes an arbitrageur act.

Each does what the arbitrageur's `conduct` does. They are methods of the agent because users'
subclasses may extend them, as they could in release f2bfea3.
"""

from __future__ import annotations

from typing import Any


class Tasks:
    """`waves` calls all of these but `decide`, which `pro-rata` and `proximal` call."""

    conduct: Any = None

    def ask_for(self, task: Any) -> None:
        """Request the quotes that the task needs."""
        self.conduct.ask_for(task)

    def resume(self) -> None:
        """Buy inputs for its earlier level."""
        self.conduct.resume()

    def review(self) -> bool:
        """Enter, stay or withdraw. Reports True if it has no offer in afterwards."""
        return self.conduct.review()

    def offer(self) -> None:
        """Restate its offer at the going prices of its inputs."""
        self.conduct.offer()

    def buy(self) -> float:
        """Adapt the damping to its sales, and `follow` them. Reports its stake."""
        return self.conduct.buy()

    def follow(self) -> None:
        """Order inputs for what it has sold."""
        self.conduct.follow()

    def extrapolate(self) -> None:
        """Shift its offer by its momentum."""
        self.conduct.extrapolate()

    def decide(self, now: float, chance: float) -> float:
        """Act on its quotes, given the time and a random number. Returns when to wake."""
        return self.conduct.decide(now, chance)
