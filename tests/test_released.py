"""A program that was written against a release still finds all that it used."""

import inspect
import re
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

import reports
import walras

LISTED = (Path(__file__).parent / "released.txt").read_text(encoding="utf-8")
NAMES = re.findall(r"^([\w.]+)\(([^)]*)\)(.*(?:\n    .*)*)", LISTED, re.MULTILINE)


@pytest.mark.parametrize(("path", "arguments", "members"), NAMES, ids=[name[0] for name in NAMES])
def test_a_released_name_keeps_its_arguments_and_members(path, arguments, members):
    module, _, name = path.rpartition(".")
    value = getattr(import_module(module), name)
    # `earlier_level` is set on each instance, since a number on the class would be a parameter.
    known = {*dir(value), *getattr(value, "__dataclass_fields__", ()), "earlier_level"}
    assert set(members.split()) <= known
    if arguments:
        assert set(arguments.split()) <= set(inspect.signature(value).parameters)


@pytest.mark.parametrize(
    ("settings", "methods"),
    [
        ({}, ["ask_for", "review", "offer", "buy", "follow", "extrapolate"]),
        ({"schedule": "free"}, ["decide"]),
        ({"leave": 0.2, "leave_at": 3}, ["retire"]),
    ],
)
def test_a_subclass_can_extend_an_arbitrageurs_methods(settings, methods, forgetting_plugins):
    calls = Counter()

    def counted(name):
        def method(self, *arguments):
            calls[name] += 1
            return getattr(walras.Arbitrageur, name)(self, *arguments)

        return method

    rule = type("Counting", (walras.Arbitrageur,), {name: counted(name) for name in methods})
    walras.register("arbitrageur_rule", "counting", rule)
    grid = "grid:rows=2,cols=3,congestion=2"
    settings = {"market": "arbitrageurs", "engine": "reference", **settings}
    own = reports.solve(grid, arbitrageur_rule="counting", **settings)
    assert own.verified and own.bids == reports.solve(grid, **settings).bids
    assert set(calls) == set(methods)


def test_a_shipper_knows_what_it_has_misspent(forgetting_plugins):
    """An income of 500 does not cover the 10 units that each would like to ship."""
    seen = []

    @walras.register("policy", "accounting")
    class Accounting(walras.RoutingShipper):
        def move(self):
            seen.append((self.misspent(), self.expense() - self.income))
            super().move()

    reports.solve("harker", market="basic", policy="accounting", endowment=500)
    overspent = [(misspent, excess) for misspent, excess in seen if excess > 0]
    assert overspent and all(misspent == excess for misspent, excess in overspent)
