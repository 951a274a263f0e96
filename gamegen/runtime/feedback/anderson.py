"""Make a fixed-point iteration converge, by relaxation and by Anderson's acceleration."""

import numpy as np

from ..arrays import Floats


class Anderson:
    """Gives the mix of the last few images whose residuals have the least sum of squares.

    It is a secant method, so it also reaches fixed points that repel the plain iteration
    (Walker and Ni, 2011).
    """

    def __init__(self, depth: int = 6) -> None:
        self._depth = depth
        self._images: list[Floats] = []
        self._residuals: list[Floats] = []

    def forget(self) -> None:
        self._images, self._residuals = [], []

    def mixed(self, image: Floats, residual: Floats) -> Floats:
        """The next iterate, from the `image` of the last one and the `residual` of that step."""
        self._images = [*self._images[-self._depth :], image]
        self._residuals = [*self._residuals[-self._depth :], residual.ravel()]
        if len(self._images) == 1:
            return image
        changes = np.array(self._residuals[:-1]) - self._residuals[-1]
        lengths = np.linalg.norm(changes, axis=1) + np.finfo(float).tiny
        changes /= lengths[:, None]
        normal = changes @ changes.T + 1e-12 * np.eye(len(changes))
        shares = np.linalg.solve(normal, -changes @ self._residuals[-1]) / lengths
        earlier = zip(shares.tolist(), self._images, strict=False)
        return sum((share * other for share, other in earlier), (1 - shares.sum()) * image)


class Relaxation:
    """Shortens the steps for as long as each undoes most of the last."""

    def __init__(self) -> None:
        self._share, self._last = 1.0, np.empty(0)

    def share(self, step: Floats) -> float:
        """How much of this step to take."""
        last, self._last = self._last, step
        if last.shape == step.shape:
            undoes = (step * last).sum() < -0.5 * (last * last).sum()
            self._share = max(self._share / 2, 1 / 16) if undoes else min(1.25 * self._share, 1.0)
        return self._share
