"""Readings: sums of exact point-to-surface distances and of plain variables."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from geometry.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Reading:
    """A column of n values, each `constant + sum(weights * terms)`.

    `terms` and `weights` are (n, k). A term t >= 0 is probe t of the bench, and t < 0 is variable -1 - t.
    """

    terms: Ints
    weights: Floats
    constant: Floats

    __array_ufunc__ = None
    """So that `array * reading` comes here, and is not broadcast by numpy."""

    @classmethod
    def of(cls, terms: Ints) -> "Reading":
        return cls(terms[:, None], np.ones((len(terms), 1)), np.zeros(len(terms)))

    @classmethod
    def zeros(cls, count: int = 1) -> "Reading":
        return cls(np.zeros((count, 0), np.intp), np.zeros((count, 0)), np.zeros(count))

    def __len__(self) -> int:
        return len(self.constant)

    def __getitem__(self, rows: Any) -> "Reading":
        rows = [rows] if isinstance(rows, int | np.integer) else rows
        return Reading(self.terms[rows], self.weights[rows], self.constant[rows])

    def _stretched(self, count: int) -> "Reading":
        return self[np.zeros(count, np.intp)] if len(self) == 1 and count != 1 else self

    def __add__(self, other: "Reading | ArrayLike") -> "Reading":
        if not isinstance(other, Reading):
            values = np.asarray(other, float)
            this = self._stretched(values.size)
            return Reading(this.terms, this.weights, this.constant + values)
        a, b = self._stretched(len(other)), other._stretched(len(self))
        return Reading(
            np.concatenate([a.terms, b.terms], 1),
            np.concatenate([a.weights, b.weights], 1),
            a.constant + b.constant,
        )

    def __mul__(self, factor: ArrayLike) -> "Reading":
        factors = np.asarray(factor, float).reshape(-1)
        this = self._stretched(len(factors))
        return Reading(this.terms, this.weights * factors[:, None], this.constant * factors)

    __rmul__ = __mul__

    def __neg__(self) -> "Reading":
        return self * -1.0

    def __sub__(self, other: "Reading | ArrayLike") -> "Reading":
        return self + (-other if isinstance(other, Reading) else -np.asarray(other, float))

    def mixed(self, matrix: Floats) -> "Reading":
        """`matrix @ self`."""
        shape = (len(matrix), self.terms.size)
        weights = (matrix[:, :, None] * self.weights).reshape(shape)
        return Reading(np.broadcast_to(self.terms.ravel(), shape), weights, matrix @ self.constant)

    __rmatmul__ = mixed

    def mean(self) -> "Reading":
        return self.mixed(np.full((1, len(self)), 1 / len(self)))


def stack(readings: Sequence[Reading]) -> Reading:
    """One below the other."""
    if len(readings) == 1:
        return readings[0]
    shape = sum(map(len, readings)), max((r.terms.shape[1] for r in readings), default=0)
    terms, weights, start = np.zeros(shape, np.intp), np.zeros(shape), 0
    for reading in readings:
        count, width = reading.terms.shape
        terms[start : start + count, :width] = reading.terms
        weights[start : start + count, :width] = reading.weights
        start += count
    return Reading(terms, weights, np.concatenate([np.zeros(0), *(r.constant for r in readings)]))
