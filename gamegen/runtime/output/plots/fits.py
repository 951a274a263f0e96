"""Draw observations beside the equilibrium that was fitted to them."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from ...arrays import Floats
from ...record import Record
from ..files import FilePath
from .figures import figure_of, finished
from .panels import MOST_PANELS, histories


def plot_fit(
    record: Record, times: Floats, observed: Mapping[str, Floats], file: FilePath | None
) -> Figure:
    names, panels = list(observed)[:MOST_PANELS], []
    for name, panel in zip(names, histories(record, names), strict=True):
        curve = panel.curves[0]._replace(seen=np.array([times, observed[name]]))
        panels.append(panel._replace(curves=[curve]))
    return finished(lambda make: figure_of(record, panels, make), file)
