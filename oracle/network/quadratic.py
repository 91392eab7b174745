"""A Newton step's quadratic program: minimize gradient·y + ½ |load y|² between bounds."""

from __future__ import annotations

from typing import NamedTuple

import cvxpy as cp
import numpy as np
from scipy.sparse import csr_array

from instances import deadline
from instances.model.arrays import Floats
from oracle.solver import minimize

# A program with fewer entries is solved exactly at once: that costs no more than a rough solve.
LEAST_ROUGH_ENTRIES = 2000
ROUGH_STEPS = 200


class Quadratic(NamedTuple):
    gradient: Floats
    load: csr_array
    least: Floats
    most: Floats

    def solve(self) -> Floats:
        """The minimum, from cvxpy; a rough one if the solver has no answer that descends."""
        step = cp.Variable(len(self.gradient))
        objective = self.gradient @ step
        if self.load.shape[0]:
            objective += cp.sum_squares(self.load @ step) / 2
        value = minimize(objective, [step >= self.least, step <= self.most], step, 1e-9)
        if value is not None and self._objective(np.clip(value, self.least, self.most)) < 0:
            return value
        return self.solve_roughly()

    def solve_roughly(self) -> Floats:
        """A rough minimum, by accelerated projected gradients, at a fraction of the cost."""
        load, transposed, size = self.load, self.load.T.tocsr(), abs(self.load)
        # A diagonal that dominates the Hessian makes every step a descent.
        norm = np.sqrt(np.maximum(transposed.power(2).sum(axis=1), 1e-6))
        stiffness = norm * (size.T @ (size @ (1 / norm))) + 1e-9
        step = ahead = np.zeros(len(self.gradient))
        run = 0
        for _ in range(ROUGH_STEPS):
            deadline.check()
            slope = self.gradient + transposed @ (load @ ahead)
            new = np.clip(ahead - slope / stiffness, self.least, self.most)
            run = run + 1 if (stiffness * (ahead - new)) @ (new - step) <= 0 else 0
            step, ahead = new, new + run / (run + 3) * (new - step)
        return step

    def _objective(self, step: Floats) -> float:
        return float(self.gradient @ step + np.square(self.load @ step).sum() / 2)
