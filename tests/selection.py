"""A plain `pytest` leaves out the tests that are marked `slow`, and says how many those are."""

import pytest


class QuickByDefault:
    """A pytest plug-in. Under xdist the workers collect the tests, and so must send the count."""

    def __init__(self):
        self.left_out = 0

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
