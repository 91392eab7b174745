"""Open Matrix files: HDF5 with matrices under /data, and the zones' numbers under /lookup."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from instances.errors import InputError, unknown
from instances.model.limits import check_size
from instances.readers.builder import NetworkBuilder
from instances.readers.formats.input_file import InputFile, missing_extra
from instances.readers.grids import cell_text
from instances.readers.shipments import Find


def read_omx(builder: NetworkBuilder, file: InputFile, find: Find, scale: float) -> None:
    """Add the file's one matrix, or those that the user names. Rows are origins."""
    try:
        import h5py
    except ImportError:
        raise missing_extra("omx", "an OMX file", file) from None
    builder.note_file(file)
    plain = file.container is None and file.name.name == file.path.name
    try:
        with h5py.File(file.path if plain else io.BytesIO(file.data()), "r") as omx:
            for name in _chosen(builder, list(omx["data"]), file):
                matrix = omx["data"][name]
                rows, columns = matrix.shape
                check_size("shipments", rows * columns)
                if rows != columns:
                    raise InputError(f"the matrix {name!r} is {rows} by {columns}, not square")
                zones = _zones(builder, omx.get("lookup", {}), rows, file)
                builder.demand.begin(file.path, scale)
                _add(builder, np.asarray(matrix, dtype=float), zones, find)
    except InputError as error:
        raise InputError(error.cause, file.path) from None
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"cannot be read as an OMX file: {error}", file.path) from None


def _chosen(builder: NetworkBuilder, names: list[str], file: InputFile) -> list[str]:
    chosen = builder.options.each("matrix") or names
    if len(chosen) != 1 and not builder.options.matrix:
        cause = f"there are {len(names)} matrices ({', '.join(names[:12])}); choose with --matrix"
        raise InputError(f"{cause} NAME, and repeat it to add several")
    for name in chosen:
        if name not in names:
            raise InputError(unknown("matrix", name, names))
    for name in names:
        builder.note_column(file.path, name, "demand" * (name in chosen))
    return chosen


def _zones(builder: NetworkBuilder, lookups: Any, size: int, file: InputFile) -> list[str]:
    """The label of each row. A lookup with repeats groups zones, and cannot name them."""
    labels = {
        name: [cell_text(v.decode() if isinstance(v, bytes) else v) for v in values[:].tolist()]
        for name, values in lookups.items()
        if values.shape == (size,)
    }
    fit = [name for name, zones in labels.items() if len(set(zones)) == size]
    if named := builder.options.named_columns().get("lookup"):
        if named not in fit:
            raise InputError(unknown("lookup", named, fit))
        fit = [named]
    if len({tuple(labels[name]) for name in fit}) > 1:
        cause = f"the lookups {', '.join(fit)} could each name the zones"
        raise InputError(f"{cause}; choose with --columns lookup=NAME")
    if not fit:
        builder.warn(f"no lookup names the zones, so they are numbered 1 to {size}", file.path)
        return [str(zone) for zone in range(1, size + 1)]
    builder.note_column(file.path, fit[0], "origin, destination")
    return labels[fit[0]]


def _add(builder: NetworkBuilder, matrix: np.ndarray, zones: list[str], find: Find) -> None:
    for row, column in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))[:1]:
        pair = f"from {zones[row]} to {zones[column]}"
        raise InputError(
            f"the demand {pair} must be a finite number ≥ 0, not {matrix[row, column]}"
        )
    used = matrix.sum(axis=0) + matrix.sum(axis=1)
    nodes = np.array(
        [find(zone) if needed else 0 for zone, needed in zip(zones, used, strict=True)]
    )
    for origin, amounts in zip(nodes.tolist(), matrix, strict=True):
        builder.demand.add(origin, nodes[amounts > 0].tolist(), amounts[amounts > 0].tolist())
