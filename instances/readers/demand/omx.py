"""Open Matrix files: HDF5 with matrices under /data, and the zones' numbers under /lookup."""

from __future__ import annotations

import io
from contextlib import suppress
from typing import Any

import numpy as np

from instances.errors import InputError, unknown
from instances.model.limits import check_size
from instances.readers.builder import NetworkBuilder
from instances.readers.formats.grids import cell_text
from instances.readers.formats.input_file import InputFile, missing_extra
from instances.readers.shipments import Find, choose_matrices

# The labels of a matrix's rows, and of its columns.
Zones = tuple[list[str], list[str]]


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
            chosen = choose_matrices(builder, list(omx["data"]), file.path)
            for name in omx["data"]:
                builder.note_column(file.path, name, "demand" * (name in chosen))
            for name in chosen:
                matrix = omx["data"][name]
                rows, columns = matrix.shape
                check_size("shipments", rows * columns)
                zones = _zones(builder, omx.get("lookup", {}), (rows, columns), file)
                builder.demand.begin(file.path, scale)
                _add(builder, _amounts(builder, matrix, name, file), zones, find)
    except InputError as error:
        raise InputError(error.cause, file.path) from None
    except (OSError, KeyError, ValueError, TypeError, AttributeError, RuntimeError) as error:
        raise InputError(f"cannot be read as an OMX file: {error}", file.path) from None


def _attribute(item: Any, name: str) -> float | None:
    """Writers store a number as a scalar, an array of one, or text."""
    with suppress(KeyError, IndexError, ValueError, TypeError):
        return float(np.ravel(item.attrs[name])[0])
    return None


def _amounts(builder: NetworkBuilder, matrix: Any, name: str, file: InputFile) -> np.ndarray:
    """A cell is missing if it is NaN, or the value of the matrix's `NA` attribute."""
    values = np.asarray(matrix, dtype=float)
    missing = np.isnan(values)
    if mark := _attribute(matrix, "NA"):
        # The attribute may have more digits than the cells, or fewer.
        single = np.float32 in (matrix.dtype, np.asarray(matrix.attrs["NA"]).dtype)
        with np.errstate(over="ignore"):
            missing |= values.astype(np.float32) == np.float32(mark) if single else values == mark
    if count := int(missing.sum()):
        cause = f"{name!r} marks {count:,} of its cells as missing, and they have no demand"
        builder.warn(cause, file.path)
    return np.where(missing, 0.0, values)


def _zones(builder: NetworkBuilder, lookups: Any, shape: tuple[int, int], file: InputFile) -> Zones:
    """A lookup serves the side that its `DIM` attribute names, or else any of its length."""
    labels = {
        name: [cell_text(v.decode() if isinstance(v, bytes) else v).strip() for v in x[:].tolist()]
        for name, x in lookups.items()
        if getattr(x, "shape", None) in (shape[:1], shape[1:])
    }
    # A lookup with repeats groups zones, and cannot name them.
    labels = {name: zones for name, zones in labels.items() if len(set(zones)) == len(zones)}
    named = builder.options.named_columns().get("lookup")
    if named and named not in labels:
        raise InputError(unknown("lookup", named, labels))

    def lookup(side: int) -> str | None:
        fit = [name for name, zones in labels.items() if len(zones) == shape[side]]
        fit = [name for name in fit if _attribute(lookups[name], "DIM") != 1 - side]
        if named in fit:
            return named
        if len({tuple(labels[name]) for name in fit}) > 1:
            cause = f"the lookups {', '.join(fit)} could each name the zones"
            raise InputError(f"{cause}; choose with --columns lookup=NAME")
        return next(iter(fit), None)

    rows, columns = lookup(0), lookup(1)
    if shape[0] != shape[1] and not (rows and columns):
        cause = f"the matrices are {shape[0]} by {shape[1]}, not square"
        raise InputError(f"{cause}, so they need a lookup for the rows and one for the columns")
    rows, columns = rows or columns, columns or rows
    if not (rows and columns):
        builder.warn(f"no lookup names the zones, so they are numbered 1 to {shape[0]}", file.path)
        numbers = [str(zone) for zone in range(1, shape[0] + 1)]
        return numbers, numbers
    if rows == columns:
        builder.note_column(file.path, rows, "origin, destination")
    else:
        builder.note_column(file.path, rows, "origin")
        builder.note_column(file.path, columns, "destination")
    return labels[rows], labels[columns]


def _add(builder: NetworkBuilder, matrix: np.ndarray, zones: Zones, find: Find) -> None:
    for row, column in np.argwhere(~(np.isfinite(matrix) & (matrix >= 0)))[:1]:
        pair = f"from {zones[0][row]} to {zones[1][column]}"
        raise InputError(
            f"the demand {pair} must be a finite number ≥ 0, not {matrix[row, column]}"
        )
    used = {
        zone
        for side, labels in enumerate(zones)
        for zone, needed in zip(labels, np.count_nonzero(matrix, axis=1 - side), strict=True)
        if needed
    }
    origins, ends = (np.array([find(z) if z in used else 0 for z in labels]) for labels in zones)
    for origin, amounts in zip(origins.tolist(), matrix, strict=True):
        builder.demand.add(origin, ends[amounts > 0].tolist(), amounts[amounts > 0].tolist())
