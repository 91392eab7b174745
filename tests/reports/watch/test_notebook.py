"""Results show and plot themselves."""

import pytest

import reports
from instances.errors import InputError
from instances.model.costs import Polynomial
from instances.model.network import Network


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def test_a_result_plots_its_trace_and_its_flows(tmp_path):
    result = reports.solve("harker")
    (axes,) = result.plot_convergence().axes
    assert list(axes.lines[1].get_xdata()) == list(result.trace.bids[result.trace.bids > 0])
    assert axes.get_ylabel() == "Largest relative error"
    flows = result.plot_flows()
    assert "4.29 at 22.1" in texts(flows)
    assert flows._repr_png_().startswith(b"\x89PNG")
    flows.savefig(tmp_path / "flows.pdf")
    pdf = (tmp_path / "flows.pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf


def test_the_oracle_has_flows_but_no_convergence():
    planned = reports.oracle("harker", "user")
    assert "5.71 at 16.4" in texts(planned.plot_flows())
    with pytest.raises(InputError, match="no market has sent a bid"):
        planned.plot_convergence()


def test_a_run_that_is_not_verified_says_so_wherever_it_is_shown():
    result = reports.solve("scarf_exchange_10", max_cycles=30)
    assert "not verified" in result._repr_html_()
    assert "not verified" in result.plot_convergence().axes[0].get_title("left")


def test_names_stay_text():
    name = "<img src=x>"
    network = Network.build([(name, "b", Polynomial((1, 1)))], [(name, "b", 1)], name=name)
    alone, study = (
        shown._repr_html_()
        for shown in (reports.solve(network), reports.compare(network, markets="basic"))
    )
    assert "&lt;img src=x&gt; (carriers, coordinated): verified" in alone
    assert "reached the optimum" in study
    assert "<img" not in alone + study


def test_a_study_plots_the_reports_figures():
    study = reports.compare("braess", markets="arbitrageurs", arbitrageurs="backbone")
    assert study.plot_convergence("braess").axes[0].get_ylabel() == "Largest relative error"
    assert study.plot_partial_sets().axes[0].get_xlabel().startswith("Arbitrageurs that must exist")
    assert "4 at 40" in texts(study.plot_flows())
    with pytest.raises(InputError, match="did you mean 'braess'"):
        study.plot_flows("braes")
    with pytest.raises(InputError, match=r"no figure 'split'; it has .*convergence"):
        study.plot("split")
