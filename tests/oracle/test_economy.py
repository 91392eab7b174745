import pytest

from instances import InputError, load
from instances.economies import CES, ECONOMIES, random_economy
from oracle import solve_economy
from oracle.economy import solve
from oracle.economy.accounts import Accounts
from oracle.economy.tables import Tables, matrix
from oracle.economy.welfare import plan
from tests.instances.economies import samples
from tests.instances.economies.awkward import awkward_economy
from tests.instances.economies.samples import KNOWN, PUBLISHED, unequal


def solved(economy, **options):
    answer = solve_economy(economy, **{"start_prices": unequal(economy), **options})
    assert answer.status == "converged" and answer.certificate.holds(1e-10)
    return answer


@pytest.mark.parametrize("name", ECONOMIES)
def test_reference_economies(shared, name):
    answer = solved(load(shared / "economies" / f"{name}.json"))
    assert any(samples.matches(answer, known) for known in samples.references(shared, name))


@pytest.mark.parametrize("name", PUBLISHED)
def test_published_figures(name):
    answer = solved(load(name), numeraire="labor")
    samples.check_published(answer, name)
    assert answer.method == "negishi"


@pytest.mark.parametrize("name", KNOWN)
def test_closed_forms(name):
    samples.check_known(solved(KNOWN[name].economy), KNOWN[name])


@pytest.mark.parametrize(
    "name", ["shoven_whalley_1984_tax", "scarf_activity_6", "crusoe", "quasi_linear_exponential"]
)
def test_the_welfare_program_alone_reproduces_an_equilibrium(name):
    """Newton's method would hide a wrong program."""
    economy = KNOWN[name].economy if name in KNOWN else load(name)
    answer, tables = solved(economy), Tables(economy)
    prices = matrix([answer.prices], economy.goods)[0]
    levels = matrix([answer.activity], list(answer.activity))[0]
    duals, planned = plan(tables, Accounts(tables, prices, levels))
    assert duals / duals.sum() == pytest.approx(prices, rel=1e-3)
    assert planned == pytest.approx(levels, abs=1e-2)


@pytest.mark.parametrize("turn", range(3))
def test_the_leontief_economy_of_1960(turn):
    economy = load("scarf_1960_leontief")
    answer = solved(economy, start_prices=unequal(economy, turn))
    assert list(answer.prices.values()) == pytest.approx([1 / 3] * 3, rel=1e-9)


def test_each_of_kehoes_equilibria_is_found_from_nearby(shared):
    for known in samples.references(shared, "kehoe_1985"):
        start = known["prices"] | {"g3": 1.02 * known["prices"]["g3"]}
        assert samples.matches(solved(load("kehoe_1985"), start_prices=start), known)


def test_a_free_numeraire_gives_way_with_a_warning():
    answer = solved(KNOWN["leontief_firm"].economy, numeraire="y")
    assert answer.numeraire is None and "free good" in answer.warnings[0]
    assert sum(answer.prices.values()) == pytest.approx(1)


@pytest.mark.slow
def test_an_economy_without_equilibrium_is_not_called_solved():
    """Arrow's corner: at any price y is left over, and at none its owner wants it without end."""
    economy = samples.barter(CES({"y": 1}), {"y": 1}, CES({"x": 1}), {"x": 1, "y": 1})
    answer = solve_economy(economy)
    assert answer.status == "stalled" and "may have none" in answer.message


def test_the_time_limit():
    assert solve_economy(random_economy(), max_seconds=1e-9).status == "time_limit"


@pytest.mark.parametrize(
    "options",
    [{"gap": 0}, {"max_seconds": -1}, {"numeraire": "gold"}, {"start_prices": {"g1": -1}}],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        solve_economy(random_economy(), **options)


def test_a_nearly_free_good():
    samples.check_abundant_good(solved(samples.abundant_good(), start_prices=None))


@pytest.mark.parametrize("elasticity", [30, 200])
def test_a_vanishing_sector(elasticity):
    case = samples.small_sector(elasticity)
    samples.check_known(solved(case.economy, start_prices=None), case)


@pytest.mark.parametrize("elasticity", [0.99, 1.01])
def test_output_far_from_its_inputs(elasticity):
    answer = solved(samples.unscaled_ces(elasticity), start_prices=None, numeraire="L")
    assert answer.prices["K"] == pytest.approx(1.5 * 2 ** (-1 / elasticity), rel=1e-9)


def test_output_beyond_floating_point_is_refused():
    with pytest.raises(InputError, match=r"sum to 100 put its output near 1e-1997"):
        solve_economy(samples.unscaled_ces(0.999))


@pytest.mark.parametrize("seed", range(8))
def test_awkward_economies(seed):
    solved(awkward_economy(seed), start_prices=None)


def test_ctrl_c_returns_the_best_point_so_far(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(solve, "refine", interrupt)
    assert solve_economy(random_economy()).status == "interrupted"
