"""A solver of your own: the method of successive averages.

walras solve grid --plugin docs/examples/own_solver.py --solver example --gap 1e-3
"""

from itertools import count

import numpy as np

import reports
import walras


@walras.register("solver", "example")
def successive_averages(problem, step=1.0):
    """Move a falling share of all cargo to the cheapest routes.

    Unless `--param step=...` is given, walras searches for the best `step` on each instance.
    """
    links, origins = problem.network.link_count, len(set(problem.network.origin))
    flow = np.zeros(links)
    for k in count():
        # Each link tells each origin its cost, and is told that origin's cargo in return.
        target = problem.all_or_nothing(problem.cost(flow))
        flow += (target - flow) * step / (k + step)
        yield reports.Step(
            flow, messages=2 * links * origins, depth=2, coordination=["a common clock"]
        )
