"""The linear regression of a fit's residuals r on its Jacobian J, with independent normal noise.

With both divided by the noise's standard deviations, the Gauss–Newton step minimises |r − J δ|,
and the covariance of the unknowns is (JᵀJ)⁻¹.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import TINY, Flags, Floats
from .observations import Observations

FEWEST = 8
"""A series with fewer values says too little of its own noise, and all then share one estimate."""

REWEIGHTINGS = 4

SIGNIFICANT = 4.0
"""How many standard deviations of a test's statistic are taken to show a misfit."""


class Noise:
    """Each series' standard deviation: as given, or else estimated from the residuals.

    A shared estimate is in proportion to the series' `sizes`. None is below the solver's own error,
    which is this `accuracy` times the size.
    """

    def __init__(self, observations: Observations, sizes: Floats, accuracy: float) -> None:
        self.given, self.sizes, self.floors = observations.noise, sizes, accuracy * sizes
        self.series, self._counts = observations.series, observations.counts

    def estimated(self, residuals: Floats, leverages: Floats | None = None) -> Floats:
        """`leverages` are the shares of a degree of freedom that the fit takes from each entry."""
        if self.given is not None:
            return self.given
        squares = np.bincount(self.series, residuals**2)
        free = self._counts - (0 if leverages is None else np.bincount(self.series, leverages))
        if self._counts.min() < FEWEST or free.min() < FEWEST / 2:
            squares, free = self.sizes**2 * (squares / self.sizes**2).sum(), free.sum()
        return np.maximum(np.sqrt(squares / np.maximum(free, 1e-9)), self.floors)

    def deviance(self, residuals: Floats) -> float:
        """Twice the negative log-likelihood, up to a constant."""
        deviations = self.estimated(residuals)[self.series]
        return float(np.sum((residuals / deviations) ** 2 + 2 * np.log(deviations)))

    def excess(self, residuals: Floats, rank: int) -> float:
        """The residuals over the noise that was given, if that is too large for chance, or 0."""
        if self.given is None or (free := len(residuals) - rank) < 1:
            return 0.0
        ratio = np.sum((residuals / self.given[self.series]) ** 2) / free
        # The cube root of χ²/n is nearly normal (Wilson and Hilferty).
        is_large = np.cbrt(ratio) > 1 - 2 / (9 * free) + SIGNIFICANT * np.sqrt(2 / (9 * free))
        return float(np.sqrt(ratio)) * bool(is_large)

    def is_patterned(self, residuals: Floats) -> bool:
        """Whether each residual goes with the last of its series more than chance would have it."""
        deviations = np.maximum(self.estimated(residuals), 10 * self.floors)
        scaled = residuals / deviations[self.series]
        products = (scaled[1:] * scaled[:-1])[np.diff(self.series) == 0]
        return bool(products.sum() > SIGNIFICANT * np.sqrt(products.size))


class Factored(NamedTuple):
    """J = U diag(S) Vᵀ diag(`norms`), without the directions that are lost in its own error."""

    u: Floats
    s: Floats
    vt: Floats
    norms: Floats

    @classmethod
    def of(cls, jacobian: Floats, is_idle: Flags, error: float) -> "Factored":
        norms = np.where(is_idle, 1.0, np.linalg.norm(jacobian, axis=0) + TINY)
        u, s, vt = np.linalg.svd(np.where(is_idle, 0.0, jacobian / norms), full_matrices=False)
        return cls(u[:, s > error], s[s > error], vt[s > error], norms)

    @property
    def matrix(self) -> Floats:
        return (self.u * self.s) @ self.vt * self.norms

    @property
    def lost(self) -> Floats:
        """The projector on the directions that were left out."""
        return np.eye(len(self.norms)) - self.vt.T @ self.vt

    def step(self, residuals: Floats, low: Floats, high: Floats) -> Floats:
        """The Gauss–Newton step within these bounds."""
        from scipy.optimize import lsq_linear

        if not self.s.size:
            return np.zeros_like(self.norms)
        system = self.s[:, None] * self.vt, self.u.T @ residuals
        bounds = low * self.norms, high * self.norms
        return lsq_linear(*system, bounds, method="bvls").x / self.norms


class Regression:
    """At one point, whose unknowns may move by `room`. `error` is the Jacobian's relative one.

    `remaining` is the squared length of the Gauss–Newton `step`, in standard errors.
    """

    def __init__(
        self,
        noise: Noise,
        residuals: Floats,
        jacobian: Floats,
        room: tuple[Floats, Floats],
        error: float,
    ) -> None:
        self._error, effects = error, np.abs(jacobian / noise.sizes[noise.series, None]).max(axis=0)
        self.is_idle = effects < 1e-3 * error
        self.deviations = noise.estimated(residuals)
        for turn in range(REWEIGHTINGS if noise.given is None else 1):
            weights = 1 / self.deviations[noise.series]
            self.factored = Factored.of(weights[:, None] * jacobian, self.is_idle, error)
            self.step = self.factored.step(weights * residuals, *room)
            if turn < REWEIGHTINGS - 1:
                leverages = (self.factored.u**2).sum(axis=1)
                self.deviations = noise.estimated(residuals - jacobian @ self.step, leverages)
        self.remaining = float(np.sum((self.factored.matrix @ self.step) ** 2))
        self.rank = len(self.factored.s)

    def groups(self) -> list[list[int]]:
        """The unknowns that can change together, or alone, with no effect on the observations."""
        from scipy.sparse.csgraph import connected_components

        is_tied = np.abs(self.factored.lost) > self._error
        count, labels = connected_components(is_tied)
        groups = (np.flatnonzero(labels == label) for label in range(count))
        return [group.tolist() for group in groups if is_tied[group].any()]

    def covariance(self) -> Floats:
        """An unknown in one of the `groups` has an infinite variance, and no covariances."""
        _, s, vt, norms = self.factored
        root = vt.T / s / norms[:, None]
        covariance = root @ root.T
        for index in (index for group in self.groups() for index in group):
            covariance[index], covariance[:, index] = np.nan, np.nan
            covariance[index, index] = np.inf
        return covariance
