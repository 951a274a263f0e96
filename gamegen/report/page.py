"""One self-contained page on a game and its solution."""

import base64
import io
from collections.abc import Sequence

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from matplotlib.figure import Figure

from ..codegen.locations import TEMPLATES
from ..model import Model
from ..runtime.output.display import solution_html
from ..runtime.output.plots import map_figure, mesh_figure, overview_figure, solution_figure
from ..runtime.solution import Solution
from ..version import __version__
from . import derivation

_EVERYTHING = "Every state, control, output and costate"


def report_page(
    model: Model,
    solution: Solution,
    trajectories: Sequence[Sequence[str]] = (),
    shooting: str | None = None,
) -> str:
    """The page, which loads nothing and runs no script. `shooting` is a sentence on that check."""
    record = solution._record
    figures: dict[str, dict[str, str]] = {}
    if (drawn := record if record.has_values else record.attempt) is not None:
        plots = {"The paths or the states, and the controls": solution_figure(drawn)}
        plots[_EVERYTHING] = overview_figure(drawn)
        if trajectories:
            plots = {"Trajectories": solution_figure(drawn, (), trajectories)} | plots
        if record.inputs.game.region:
            axes = [state.name for state in record.inputs.game.states[:2]]
            plots = {"The value over the region": map_figure(drawn, axes)} | plots
        mesh = f"The widths of the mesh's {len(drawn.edges) - 1} intervals"
        heading = "Plots" if solution.success else "The attempt that got furthest (unverified)"
        figures[heading] = {description: _embedded(f) for description, f in plots.items()}
        figures["Mesh"] = {mesh: _embedded(mesh_figure(drawn))}
    environment = Environment(
        loader=FileSystemLoader(TEMPLATES),
        undefined=StrictUndefined,
        autoescape=True,
        trim_blocks=True,
    )
    return environment.get_template("report.html.jinja").render(
        title=model.package,
        version=__version__,
        result=solution_html(record),
        shooting=shooting,
        figures=figures,
        folded=_EVERYTHING,
        derivation=derivation(model, "html", record.inputs.values),
    )


def _embedded(figure: Figure) -> str:
    """As an image, an SVG keeps its own ids and can run nothing."""
    stream = io.BytesIO()
    figure.savefig(stream, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(stream.getvalue()).decode()}"
