"""An economy as arrays: a row for each agent, and a column for each good."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from instances.economies import CES, Activity, Economy, QuasiLinear
from instances.model.arrays import Bools, Floats


def matrix(rows: Iterable[Mapping[str, float]], columns: Sequence[str]) -> Floats:
    listed = [[row.get(column, 0.0) for column in columns] for row in rows]
    return np.array(listed, dtype=float).reshape(len(listed), len(columns))


class Tables:
    """The parameters of an economy.

    Every producer turns batches of a CES composite of inputs into `scale × batches^returns` units
    of its level, each of which yields `outputs`. An activity's composite has elasticity 0.
    """

    def __init__(self, economy: Economy) -> None:
        goods, consumers = economy.goods, economy.consumers
        self.economy = economy
        self.endowment = matrix((consumer.endowment for consumer in consumers), goods)
        self.weights = matrix((consumer.utility.weights for consumer in consumers), goods)
        self.elasticity = np.array([consumer.utility.elasticity for consumer in consumers])
        self.ces = np.array([isinstance(consumer.utility, CES) for consumer in consumers])

        quasi = [c.utility for c in consumers if isinstance(c.utility, QuasiLinear)]
        self.linear_good = np.array([goods.index(u.linear_good) for u in quasi], dtype=int)
        self.curve = np.array([utility.curve for utility in quasi], dtype=str)
        scales = matrix((utility.scales for utility in quasi), goods)
        self.scales = np.where(scales > 0, scales, 1.0)
        # These consumers buy some of every good that they want, at any price.
        self.always_buying = self.ces.copy()
        self.always_buying[~self.ces] = self.curve == "power"
        self._add_producers()
        self._add_claims()

    def never_free(self) -> Bools:
        """The goods that some consumer would want without end at price 0."""
        insatiable = self.elasticity > 0
        insatiable[~self.ces] = self.curve != "quadratic"
        wanted = self.weights[insatiable].sum(axis=0) > 0
        wanted[self.linear_good] = True
        return wanted

    def has_buyer(self) -> Bools:
        return self.never_free() | (self.weights.sum(axis=0) + self.input_weights.sum(axis=0) > 0)

    def _add_producers(self) -> None:
        outputs, inputs, shapes = [], [], []
        for technology in (producer.technology for producer in self.economy.producers):
            if isinstance(technology, Activity):
                outputs.append({good: max(x, 0.0) for good, x in technology.net_output.items()})
                inputs.append({good: max(-x, 0.0) for good, x in technology.net_output.items()})
                shapes.append((0.0, 1.0, 1.0))
            else:
                outputs.append({technology.output: 1.0})
                inputs.append(dict(technology.weights))
                shapes.append((technology.elasticity, technology.scale, technology.returns))
        self.outputs = matrix(outputs, self.economy.goods)
        self.input_weights = matrix(inputs, self.economy.goods)
        self.substitution, self.scale, self.returns = np.array(shapes).reshape(-1, 3).T
        self.decreasing = self.returns < 1

    def _add_claims(self) -> None:
        economy = self.economy
        consumers = [consumer.name for consumer in economy.consumers]
        producers = [producer.name for producer in economy.producers]
        self.owners = matrix(map(economy.owners, economy.producers), consumers)
        self.recipients = matrix(map(economy.recipients, economy.taxes), consumers)
        self.tax_rate = np.array([tax.ad_valorem_rate for tax in economy.taxes])
        self.taxed = (
            np.array([producers.index(tax.producer) for tax in economy.taxes], dtype=int),
            np.array([economy.goods.index(tax.input) for tax in economy.taxes], dtype=int),
        )
        self.markup = np.ones_like(self.input_weights)
        np.add.at(self.markup, self.taxed, self.tax_rate)
