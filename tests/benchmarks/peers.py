"""Running other solvers. Each returns its seconds and its link flows, for our certificate."""

import re
import shutil
import subprocess
import time

import numpy as np
import pandas as pd


def tap_b(binary, folder, factors, gap, scratch):
    """The whole process, on one thread. It takes cost factors only from the network's header."""
    keys = {"toll_factor": "TOLL FACTOR", "distance_factor": "DISTANCE FACTOR"}
    header = "".join(f"<{keys[name]}> {value}\n" for name, value in factors.items())
    (scratch / "net.txt").write_text(header + next(folder.glob("*_net.tntp")).read_text())
    shutil.copy(next(folder.glob("*_trips.tntp")), scratch / "trips.txt")
    parameters = {
        "NETWORK FILE": "net.txt",
        "TRIPS FILE": "trips.txt",
        "FILE PATH": "./",
        "DATA PATH": "./",
        "FLOWS FILE": "flows.txt",
        "CONVERGENCE GAP": gap,
        "NUMBER OF THREADS": 1,
        "MAX RUN TIME": 120,
    }
    (scratch / "run.txt").write_text("".join(f"<{k}> {v}\n" for k, v in parameters.items()))
    start = time.perf_counter()
    subprocess.run([binary, "run.txt"], cwd=scratch, check=True, capture_output=True)
    seconds = time.perf_counter() - start
    flows = re.findall(r"\(\d+,\d+\)\s+(\S+)", (scratch / "flows.txt").read_text())
    return seconds, np.array(flows, dtype=float)


def aequilibrae(network, gap):
    """The assignment alone, by biconjugate Frank-Wolfe on one core."""
    from aequilibrae.paths import TrafficAssignment, TrafficClass

    zones = np.unique([*network.origin, *network.destination, *np.flatnonzero(~network.through)])
    assignment = TrafficAssignment()
    assignment.set_classes([TrafficClass("car", _graph(network, zones), _matrix(network, zones))])
    assignment.set_vdf("BPR")
    assignment.set_vdf_parameters({"alpha": "alpha", "beta": "beta"})
    assignment.set_capacity_field("capacity")
    assignment.set_time_field("time")
    assignment.set_algorithm("bfw")
    assignment.set_cores(1)
    assignment.max_iter, assignment.rgap_target = 100_000, gap
    start = time.perf_counter()
    assignment.execute()
    seconds = time.perf_counter() - start
    flows = assignment.results()["PCE_tot"].reindex(np.arange(network.link_count) + 1)
    return seconds, flows.fillna(0).to_numpy()


def _graph(network, zones):
    """Fixed costs go into the free-flow time, which must be positive; the curves stay the same."""
    from aequilibrae.paths import Graph

    costs, graph = network.costs, Graph()
    free_flow = np.maximum(costs.constant, 1e-12)
    links = pd.DataFrame(
        {
            "link_id": np.arange(network.link_count) + 1,
            "a_node": network.tail + 1,
            "b_node": network.head + 1,
            "direction": 1,
            "time": free_flow,
            "capacity": costs.scale,
            "alpha": costs.coefficient[:, 0] / free_flow,
            "beta": costs.power[:, 0],
        }
    )
    # Given links into a dead end, it returns flows that are not conserved there.
    graph.network = links[np.isin(network.head, [*network.tail, *zones])].copy()
    graph.prepare_graph(zones + 1)
    graph.set_graph("time")
    graph.set_blocked_centroid_flows(not network.through.all())
    return graph


def _matrix(network, zones):
    from aequilibrae.matrix import AequilibraeMatrix

    matrix = AequilibraeMatrix()
    matrix.create_empty(zones=len(zones), matrix_names=["trips"], memory_only=True)
    matrix.index[:] = zones + 1
    table = np.zeros((len(zones), len(zones)))
    table[zones.searchsorted(network.origin), zones.searchsorted(network.destination)] = (
        network.amount
    )
    matrix.matrices[:, :, 0] = table
    matrix.computational_view(["trips"])
    return matrix
