"""A plain `pytest` leaves out the slow tests, and says how many those are.

A case is slow if it takes over about a second, or if it needs the kernels of compiled pro-rata or
proximal arbitrageurs: each of those takes over ten seconds to compile on a first run.

    @pytest.mark.slow                                      # every case of the test
    @pytest.mark.slow_for(market="nash", seed=[1, 2])      # those with all of these parameters
    @pytest.mark.slow_except(schedule="agent")             # all but those

A choice of tests by `-m`, `-k` or node id is taken as given, slow or not.
"""

import pytest


def has_parameters(item, mark):
    """Whether the case has each of the mark's values. A list stands for any of its members."""
    return all(
        item.callspec.params[name] in (value if isinstance(value, list) else [value])
        for name, value in mark.kwargs.items()
    )


class QuickByDefault:
    """A pytest plug-in. Under xdist the workers collect the tests, and so must send the count."""

    def __init__(self):
        self.left_out = 0

    def pytest_itemcollected(self, item):
        if any(has_parameters(item, mark) for mark in item.iter_markers("slow_for")) or any(
            not has_parameters(item, mark) for mark in item.iter_markers("slow_except")
        ):
            item.add_marker("slow")

    def pytest_collection_modifyitems(self, config, items):
        is_chosen = config.option.markexpr or config.option.keyword or "::" in "".join(config.args)
        if is_chosen or config.getoption("--all"):
            return
        slow = [item for item in items if item.get_closest_marker("slow")]
        items[:] = [item for item in items if not item.get_closest_marker("slow")]
        config.hook.pytest_deselected(items=slow)
        self.left_out = getattr(config, "workeroutput", {})["left_out"] = len(slow)

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node):
        self.left_out = getattr(node, "workeroutput", {}).get("left_out", self.left_out)

    def pytest_terminal_summary(self, terminalreporter):
        if self.left_out:
            terminalreporter.line(
                f"Slow tests left out: {self.left_out}. "
                "`pytest -m slow` runs those, and `pytest --all` runs every test."
            )
