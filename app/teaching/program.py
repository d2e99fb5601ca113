"""Minimise F(x) subject to G(x) = 0 and H(x) ≤ 0: the user's functions, checked, with their derivatives."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from kingpost.models.errors import InputError
from kingpost.models.values import Floats, number, sequence

Formula = Callable[[Floats], Any]
Constraints = Sequence[Formula | tuple[Formula, Formula]]
"""Each is a function of x, or a pair of that function and its gradient."""

# Relative steps that balance truncation against rounding in central differences.
_FIRST_STEP, _SECOND_STEP = 6e-6, 3e-4


def differences(function: Formula, x: Floats, step: float) -> Floats:
    """Central differences, one row for each variable."""
    steps = step * np.maximum(1, abs(x))
    return np.array([(function(x + d) - function(x - d)) / (2 * d.sum()) for d in np.diag(steps)])


@dataclass(frozen=True)
class Function:
    """One number from x, or NaN outside the formula's domain. Derivatives that are not given are differenced."""

    key: str
    formula: Formula
    first: Formula | None = None
    second: Formula | None = None

    def __call__(self, x: Floats) -> float:
        return float(self._evaluate(self.formula, x, (), "value"))

    def gradient(self, x: Floats) -> Floats:
        if self.first is None:
            return differences(self, x, _FIRST_STEP)
        return self._evaluate(self.first, x, x.shape, "gradient")

    def gradient_noise(self, x: Floats) -> float:
        """How much of a slope the rounding of the function's value can hide from the differences."""
        return 0.0 if self.first is not None else math.ulp(self(x)) / (2 * _FIRST_STEP * max(1.0, float(abs(x).min())))

    def hessian(self, x: Floats) -> Floats:
        if self.second is not None:
            return self._evaluate(self.second, x, (x.size, x.size), "Hessian")
        matrix = differences(self.gradient, x, _SECOND_STEP)
        return (matrix + matrix.T) / 2

    def _evaluate(self, formula: Formula, x: Floats, shape: tuple[int, ...], what: str) -> Floats:
        try:
            with np.errstate(all="ignore"):
                answer = formula(x.copy())
        except (ArithmeticError, ValueError):
            return np.full(shape, np.nan)
        array = np.asarray(answer)
        if array.dtype.kind not in "iuf" or array.size != math.prod(shape):
            wanted = f"an array of shape {shape}" if shape else "one number"
            raise InputError(f"the {what} is {answer!r:.60}; return {wanted}", self.key)
        return array.astype(float).reshape(shape)

    def require_usable(self, x: Floats) -> None:
        """Refuse formulas that fail at the start, and derivatives that belong to some other function."""
        for formula in (self.formula, *(d for d in (self.first, self.second) if d is not None)):
            if not callable(formula):
                raise InputError(f"expected a function of x, got {formula!r:.60}", self.key)
            try:
                with np.errstate(all="ignore"):
                    formula(x.copy())
            except (ArithmeticError, IndexError, TypeError, ValueError) as error:
                cure = f"it must accept one array of length {x.size}, like start"
                raise InputError(f"fails at the start ({error}); {cure}", self.key) from error
        if not np.isfinite([self(x), *self.gradient(x)]).all():
            raise InputError("is not finite at or beside the start; start inside its domain", self.key)
        if self.first is not None:
            self._require_derivative(self, self.gradient(x), x, "gradient")
        if self.second is not None:
            self._require_derivative(self.gradient, self.hessian(x), x, "Hessian")

    def _require_derivative(self, function: Formula, given: Floats, x: Floats, what: str) -> None:
        fine, coarse = differences(function, x, _FIRST_STEP), differences(function, x, _SECOND_STEP)
        doubt = 1e-3 * abs(given).max() + 10 * abs(fine - coarse).max() + 1e-6 * (1 + np.max(abs(function(x))))
        if abs(given - fine).max() > doubt:
            found = f"the {what} at the start is {given.tolist()}, but differences give {fine.round(6).tolist()}"
            raise InputError(f"{found}; correct it or leave it out", self.key)


@dataclass(frozen=True)
class Program:
    """The constraints are held in one list, equalities first, and multipliers follow that order."""

    objective: Function
    start: Floats
    equalities: tuple[Function, ...] = ()
    inequalities: tuple[Function, ...] = ()

    @classmethod
    def of(
        cls,
        objective: Formula,
        start: ArrayLike,
        gradient: Formula | None = None,
        hessian: Formula | None = None,
        equalities: Constraints = (),
        inequalities: Constraints = (),
    ) -> Self:
        x = np.array([number(v, "start") for v in sequence([start] if np.isscalar(start) else start, "start")])
        if not x.size:
            raise InputError("is empty; give a number for each variable", "start")
        function = Function("objective", objective, gradient, hessian)
        program = cls(function, x, _functions(equalities, "equalities"), _functions(inequalities, "inequalities"))
        for each in (function, *program.constraints):
            each.require_usable(x)
        return program

    @property
    def constraints(self) -> tuple[Function, ...]:
        return self.equalities + self.inequalities

    def values(self, x: Floats) -> Floats:
        return np.array([constraint(x) for constraint in self.constraints])

    def jacobian(self, x: Floats) -> Floats:
        return np.array([constraint.gradient(x) for constraint in self.constraints]).reshape(-1, x.size)

    def excess(self, values: Floats) -> Floats:
        """G and max(H, 0), from the constraints' values."""
        return np.where(np.arange(values.size) < len(self.equalities), values, np.maximum(values, 0))

    def lagrangian_gradient(self, x: Floats, multipliers: Floats) -> Floats:
        return self.objective.gradient(x) + multipliers @ self.jacobian(x)

    def lagrangian_hessian(self, x: Floats, multipliers: Floats) -> Floats:
        terms = (m * constraint.hessian(x) for m, constraint in zip(multipliers, self.constraints, strict=True) if m)
        return sum(terms, self.objective.hessian(x))


def _functions(given: Constraints, key: str) -> tuple[Function, ...]:
    items = [given] if callable(given) else sequence(given, key)
    parts = [item if isinstance(item, tuple | list) and len(item) == 2 else (item,) for item in items]
    return tuple(Function(f"{key}[{i}]", *part) for i, part in enumerate(parts))
