"""The players' Bellman equations at the nodes of a space: their residuals and their Jacobian."""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import TINY, Floats, Integers
from ...errors import Failure
from .space import Space
from .static_game import StaticGame

ALIKE = 1e-9
"""Players whose values and Hamiltonians agree to this share are solved for as one."""

SHORT = 1.5
"""By this factor an artificial diffusion may fall short of what is monotone."""

STEEPEST = 10
"""The greatest power of a state that a value is taken to go on as."""


class Linearisation(NamedTuple):
    """The equations at these `values` [player, node], where the static game has these `unknowns`.

    `slopes` [player, player, term, node] are those of the Hamiltonians in the values' terms.
    `weights` [axis, node] multiply the stabilising terms. `residuals` are H − ρV, with those.
    """

    values: Floats
    unknowns: Floats
    slopes: Floats
    weights: Floats
    residuals: Floats


class Equations:
    """On Chebyshev's nodes, only noise needs a condition at a side. Where information enters
    without it, the polynomials pick the smoothest of the solutions."""

    def __init__(self, static: StaticGame, space: Space, kinks: Floats | float = 1.0) -> None:
        """`kinks` [axis, node] are the shares of the artificial diffusion that are of first
        order."""
        self.static, self.space, self._chain = static, space, space.chain(space.states)
        self.discounts, self._kinks = np.array(static.model.inputs.fading_rates)[:, None], kinks

    def at(
        self, values: Floats, near: Floats | None, time: float = 0.0, kept: Floats | None = None
    ) -> Linearisation:
        """The static game is solved from the unknowns `near`.

        Newton's method converges only if the artificial diffusion stands still. So the weights
        that are `kept` stay, wherever they are nearly enough.
        """
        static, space = self.static, self.space
        terms = space.terms(values)
        derivatives = np.einsum("dtp,itp->idp", self._chain, terms)
        points = static.points(time, space.states, derivatives)
        unknowns = static.solve(points, near)
        hamiltonians, slopes = static.sensitivities(points, unknowns)
        if not np.isfinite(total := slopes.sum(axis=(0, 1, 2)) + hamiltonians.sum(axis=0)).all():
            state = space.states[:, np.isfinite(total).argmin()]
            raise Failure(
                "no_convergence", f"the players have no best controls at {place(static, state)}"
            )
        slopes = np.einsum("ijdp,dtp->ijtp", slopes, self._chain)
        weights = self._weights(slopes)
        if kept is not None and not space.is_spectral:
            weights = np.where(weights > SHORT * kept, weights, kept)
        added = (self._by_term(weights) * space.stabilising(values)).sum(axis=1)
        if space.is_spectral:
            np.einsum("iitp->itp", slopes)[:] += (powers := self._for_powers(terms, weights))
            added += (powers * terms).sum(axis=1)
        residuals = hamiltonians + added - self.discounts * values
        return Linearisation(values, unknowns, slopes, weights, residuals)

    def jacobian(self, at: Linearisation, groups: Integers) -> Any:
        """That of the residuals of each group's first player, as its players' values move alike.

        It is dense on Chebyshev's nodes, and otherwise sparse.
        """
        firsts, members = np.unique(groups, return_index=True)[1], np.eye(groups.max() + 1)[groups]
        slopes = np.einsum("ijtp,jg->igtp", at.slopes[firsts], members)
        slopes[:, :, 0] -= np.diag(self.discounts[firsts, 0])[:, :, None]
        return assembled(self.space, slopes, self._by_term(at.weights))

    def _by_term(self, weights: Floats) -> Floats:
        if self.space.is_spectral:
            return weights
        return np.vstack([weights * self._kinks, weights * (1 - self._kinks)])

    def _for_powers(self, terms: Floats, weights: Floats) -> Floats:
        """Further slopes [player, term, node] that turn a side's V‴ = 0 into V‴ = V″²/V′.

        That is exact for a power of x in a stretched y, as constant risk aversion gives.
        """
        space, slopes = self.space, np.zeros_like(terms)
        for a, side in np.ndindex(len(space.axes), 2):
            if space.axes[a].is_stretched:
                nodes, first, second = space.side(a, side), 1 + a, space.orders.index((a, a))
                power = np.nan_to_num(terms[:, second, nodes] / terms[:, first, nodes])
                power = np.clip(power, -STEEPEST, STEEPEST)
                weight = weights[a, nodes] * space.axes[a].gap * (1 - 2 * side)
                slopes[:, first, nodes] += weight * power**2
                slopes[:, second, nodes] -= 2 * weight * power
        return slopes

    def _weights(self, slopes: Floats) -> Floats:
        space = self.space
        if not space.is_spectral:
            return artificial_diffusion(space, slopes)
        return np.array([_diffusion(space, slopes, a) for a in range(len(space.axes))])


def place(static: StaticGame, state: Floats) -> str:
    pairs = zip(static.model.game.states, state.tolist(), strict=True)
    return ", ".join(f"{each.name} = {value:.4g}" for each, value in pairs)


def groups_of(at: Linearisation) -> Integers:
    """A number for each player, which those who are alike share."""
    rows = np.hstack([at.values, at.residuals])
    sizes = np.abs(at.values).max(axis=1), np.abs(at.residuals).max(axis=1)
    speeds = np.abs(at.slopes).max()
    limits = ALIKE * np.repeat([sizes[0], sizes[1] + speeds * sizes[0]], at.values.shape[1], axis=0)
    same = (np.abs(rows[:, None] - rows) <= limits.T[:, None]).all(axis=2)
    return np.unique(same.argmax(axis=1), return_inverse=True)[1]


def speeds_along(slopes: Floats, axis: int) -> Any:
    """Those of the characteristics [node, player], which are the eigenvalues of ∂H_i/∂(∂V_j/∂y).

    For one player that is the drift. Information travels against it, and so back in time.
    """
    matrices = np.moveaxis(slopes[:, :, 1 + axis], -1, 0)
    return matrices[:, 0] if len(slopes) == 1 else np.linalg.eigvals(matrices)


def at_side(space: Space, slopes: Floats, axis: int, side: int) -> tuple[Integers, Floats, Floats]:
    """The nodes of a side, and at each the speed at which information enters and the diffusion."""
    nodes = space.side(axis, side)
    outward = (2 * side - 1) * speeds_along(slopes[..., nodes], axis).real
    return nodes, np.maximum(outward.max(axis=1), 0.0), _diffusion(space, slopes[..., nodes], axis)


def artificial_diffusion(space: Space, slopes: Floats) -> Floats:
    """The least that makes central differences monotone, given the noise: Lax and Friedrichs' for
    the fastest characteristic at a node or beside it."""
    from scipy.ndimage import maximum_filter1d

    weights = np.empty_like(space.states)
    for a, axis in enumerate(space.axes):
        speeds = np.abs(speeds_along(slopes, a)).max(axis=1).reshape(space.shape)
        speeds = maximum_filter1d(speeds, 3, a, mode="wrap" if axis.wraps else "nearest")
        weights[a] = np.maximum(speeds.ravel() * axis.gap / 2 - _diffusion(space, slopes, a), 0.0)
    return weights


def kinks_in(space: Space, values: Floats) -> Floats:
    """[axis, node]: 1 at and beside a kink, and of the order of the spacing squared elsewhere.

    It compares fourth differences with second ones, much as Jameson, Schmidt and Turkel (1981) do.
    """
    from scipy.ndimage import convolve1d, maximum_filter1d

    grid, found = values.reshape(-1, *space.shape), np.empty_like(space.states)
    for a, axis in enumerate(space.axes, 1):
        edge = "wrap" if axis.wraps else "nearest"
        bends = convolve1d(grid, [1, -2, 1], a, mode=edge)
        if not axis.wraps:
            np.moveaxis(bends, a, 0)[[0, -1]] = np.moveaxis(bends, a, 0)[[1, -2]]
        fourth = np.abs(convolve1d(bends, [1, -2, 1], a, mode=edge))
        usual = np.ptp(values, axis=1).reshape(-1, *[1] * len(space.axes)) / axis.size**2
        shares = fourth / (convolve1d(np.abs(bends), [1, 2, 1], a, mode=edge) + usual + TINY)
        found[a - 1] = maximum_filter1d(shares.max(axis=0), 5, a - 1, mode=edge).ravel()
    return np.minimum(3 * found, 1.0)


def _diffusion(space: Space, slopes: Floats, axis: int) -> Floats:
    own = np.einsum("iip->ip", slopes[:, :, space.orders.index((axis, axis))])
    return np.maximum(own.min(axis=0), 0.0)


def assembled(space: Space, slopes: Floats, weights: Floats) -> Any:
    """The matrix with these `slopes` in the terms, and these `weights` on the stabilising ones."""
    from scipy.sparse import csc_array

    (read, rows, columns, entries), count, size = space.operators, len(slopes), space.size
    blocks = np.einsum("ijte,te->ije", slopes[:, :, read][..., rows], entries[: len(read)])
    np.einsum("iie->ie", blocks)[:] += (weights[:, rows] * entries[len(read) :]).sum(axis=0)
    firsts = size * np.arange(count)
    places = np.broadcast_arrays(firsts[:, None, None] + rows, firsts[:, None] + columns)
    if not space.is_spectral:
        return csc_array((blocks.ravel(), [p.ravel() for p in places]), shape=(count * size,) * 2)
    matrix = np.zeros((count * size,) * 2, order="F")
    matrix[*places] = blocks
    return matrix


def shifted_solve(matrix: Any, shifts: Floats, sides: Floats) -> Floats:
    """x with (diag(shifts) − matrix) x = sides. A dense matrix is overwritten."""
    from scipy.linalg.lapack import dgesv
    from scipy.sparse import diags_array
    from scipy.sparse.linalg import splu

    if isinstance(matrix, np.ndarray):
        np.einsum("ii->i", matrix)[:] -= shifts
        *_, found, failed = dgesv(matrix, -sides, overwrite_a=True)
        return np.asarray(found * (np.nan if failed else 1.0))
    try:
        return np.asarray(splu((diags_array(shifts) - matrix).tocsc()).solve(sides))
    except RuntimeError:
        return sides * np.nan
