"""Parts of an instance that refuse to be changed, so that all who hold it solve one problem."""

from __future__ import annotations

from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, DTypeLike


class ReadOnlyArrays:
    """A frozen dataclass whose arrays are its own and read-only, also in a copy or a pickle."""

    def _keep(self, name: str, values: ArrayLike, kind: DTypeLike = float) -> None:
        # One layout, so that compiled kernels are specialised once.
        array = np.array(values, dtype=kind, order="C")
        array.flags.writeable = False
        object.__setattr__(self, name, array)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, value in state.items():
            if isinstance(value, np.ndarray):
                self._keep(name, value, value.dtype)


class ReadOnlyTable(dict[str, float]):
    """Numbers by name. `dict(table)` and `table | other` give tables that can be changed."""

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("an economy is read-only; change a copy of the table, dict(table)")

    __setitem__ = __delitem__ = __ior__ = _refuse  # type: ignore[assignment]
    clear = pop = popitem = setdefault = update = _refuse  # type: ignore[assignment]

    def __reduce__(self) -> tuple[type, tuple[dict[str, float]]]:
        return type(self), (dict(self),)
