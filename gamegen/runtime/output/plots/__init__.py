"""Figures of a solution. Importing this needs Matplotlib, which nothing else in a package does."""

try:
    import matplotlib  # noqa: F401
except ImportError as error:
    raise ImportError(
        "plotting needs Matplotlib. Install it with `pip install matplotlib`.", name="matplotlib"
    ) from error

from .animation import Animation, animate
from .figures import file_format, mesh_figure, overview_figure, plot, solution_figure
from .fits import plot_fit
from .maps import map_figure, plot_map

__all__ = [
    "Animation",
    "animate",
    "file_format",
    "map_figure",
    "mesh_figure",
    "overview_figure",
    "plot",
    "plot_fit",
    "plot_map",
    "solution_figure",
]
