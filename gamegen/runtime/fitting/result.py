"""What a fit returns."""

from __future__ import annotations

from dataclasses import dataclass
from html import escape
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Floats
from ..output.labels import as_label
from ..solution import Solution, plain

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class Fit:
    """The values whose equilibrium is nearest to the observations.

    If the fit failed, `values` are where it stopped, and the standard errors are NaN.
    """

    values: dict[str, float]
    """Each unknown, by name."""
    standard_errors: dict[str, float]
    """Infinite for an unknown that is `indistinguishable`."""
    covariance: Floats
    """In the order of `values`."""
    indistinguishable: list[tuple[str, ...]]
    """Groups of unknowns that can change together, or alone, and leave the fit as it is."""
    observed: dict[str, Floats]
    """The times `t`, and each series as it was read."""
    residuals: dict[str, Floats]
    """What was observed less the solution, by name and in the observations' order."""
    noise: dict[str, float]
    """Each series' standard deviation, as given or as estimated."""
    solution: Solution
    """The equilibrium at `values`."""
    alternative: Solution | None
    """Another equilibrium that fits better, if one was met. It is not verified."""
    message: str

    @property
    def success(self) -> bool:
        return self.solution.success

    @property
    def status(self) -> str:
        return self.solution.status

    def plot(self, file: str | PathLike[str] | None = None) -> Figure:
        """Draw each series that was observed, with the solution through it."""
        from ..output.plots import plot_fit

        series = dict(self.observed)
        return plot_fit(self.solution._solved, series.pop("t", np.empty(0)), series, file)

    def __str__(self) -> str:
        rows = [("unknown", "value", "standard error")]
        rows += [
            (as_label(name), f"{value:.6g}", f"{self.standard_errors[name]:.2g}")
            for name, value in self.values.items()
        ]
        width = max(len(row[0]) for row in rows)
        lines = [f"{name:<{width}}  {value:>12}  {error:>14}" for name, value, error in rows]
        return "\n".join([self.message, "", *lines])

    def __repr__(self) -> str:
        shown = ", ".join(
            f"{name}={value:.6g} ± {self.standard_errors[name]:.2g}"
            for name, value in self.values.items()
        )
        return f"<Fit: {self.status}, {shown}>"

    def _repr_html_(self) -> str:
        return f'<pre style="white-space:pre-wrap">{escape(str(self))}</pre>'

    def to_dict(self) -> dict[str, Any]:
        """The fit as plain numbers, lists and text. A value that is not finite is None."""
        fields = ["status", "message", "success", "values", "standard_errors", "covariance"]
        return {field: plain(getattr(self, field)) for field in [*fields, "residuals", "noise"]} | {
            "indistinguishable": list(map(list, self.indistinguishable)),
            "solution": self.solution.to_dict(),
            "alternative": None if self.alternative is None else self.alternative.to_dict(),
        }
