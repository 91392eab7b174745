"""An economy's parameters: those of its own agents, and those of an auction plug-in."""

import pytest

import walras
from instances import InputError, load
from walras.exchange.tuning import EconomyTuning, parameters


def course(name, **settings):
    run = walras.solve_economy(load(name), walras.Settings(max_cycles=200, **settings))
    return run.outcome.bids, run.prices


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["walras", "tatonnement"])
def test_each_parameter_that_a_run_offers_changes_it(protocol):
    offered = parameters(load("scarf_activity_6"), walras.Settings(protocol=protocol))
    usual = course("scarf_activity_6", protocol=protocol)
    defaults = {name: parameter.default for name, parameter in offered.items()}
    assert course("scarf_activity_6", protocol=protocol, params=defaults) == usual
    for name, (default, value) in offered.items():
        other = {name: min(10 * default, value.most)}
        assert course("scarf_activity_6", protocol=protocol, params=other) != usual, name


def test_each_field_is_offered_by_some_run():
    runs = (walras.Settings(protocol=protocol) for protocol in ("walras", "tatonnement"))
    names = {name for settings in runs for name in parameters(load("kehoe_1985"), settings)}
    assert names == {f"economy.{name}" for name in EconomyTuning._fields}


@pytest.mark.parametrize("name", ["nothing", "economy.first_gain", "overrelaxation"])
def test_a_parameter_that_the_run_lacks_is_refused(name):
    with pytest.raises(InputError, match="unknown parameter"):
        course("scarf_exchange_10", params={name: 0.5})


@pytest.mark.parametrize("protocol", ["walras", "tatonnement"])
def test_an_auction_plug_in_gets_its_values(forgetting_plugins, protocol):
    seen = set()

    @walras.register("auction", "noting")
    class Noting(walras.Auction):
        weight = 1.0

        def settle(self):
            seen.add(self.weight)
            return super().settle()

    settings = walras.Settings(auction="noting", protocol=protocol, params={"weight": 2})
    run = walras.solve_economy(load("scarf_exchange_10"), settings)
    assert (seen, run.params) == ({2}, {"noting.weight": 2})
