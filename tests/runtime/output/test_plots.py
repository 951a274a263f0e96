import importlib
import runpy
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread


def colours(axes):
    return [line.get_color() for line in axes.lines]


def test_the_overview_draws_everything_in_its_players_colour(capture, tmp_path):
    figure = capture.plot(file=tmp_path / "overview.png", everything=True)
    names = [*capture, *(f"λ for {state}" for state in capture.states)]
    panels = dict(zip(names, figure.axes[1:], strict=True))
    assert panels["vtheta_e"].get_ylabel() == "$v_{θ,e}$"
    (legend,) = figure.legends
    key = {
        t.get_text(): h.get_color()
        for t, h in zip(legend.texts, legend.legend_handles, strict=True)
    }
    assert key["pursuer"] != key["evader"]
    for name in [*capture.states, *capture.controls]:
        np.testing.assert_array_equal(
            panels[name].lines[0].get_xydata().T, [capture.t, capture[name]]
        )
        assert colours(panels[name]) == [key["pursuer" if name.endswith("_p") else "evader"]]
    costates = panels["λ for r_p"]
    assert colours(costates) == [key["pursuer"], key["evader"]]
    np.testing.assert_array_equal(costates.lines[0].get_ydata(), capture.costate("pursuer", "r_p"))
    assert imread(tmp_path / "overview.png").std() > 0


def test_named_panels_and_paths_go_to_pyplot(capture):
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    paths = [("theta_p", "r_p"), ("theta_e", "r_e"), ("vr_p", "vtheta_p", "r_p")]
    figure = capture.plot(["delta_p", "delta_e"], trajectories=paths)
    assert pyplot.gcf() is figure
    pyplot.close(figure)
    plane, space, controls = figure.axes
    assert (plane.get_xlabel(), space.get_zlabel()) == ("$θ_{p}$, $θ_{e}$", "$r_{p}$")
    np.testing.assert_array_equal(space.lines[0].get_data_3d(), [capture[n] for n in paths[2]])
    assert [text.get_text() for text in controls.get_legend().texts] == ["delta_p", "delta_e"]


def test_names_are_drawn_as_typed(awkward, tmp_path):
    figure = awkward.plot(file=tmp_path / "names.svg", everything=True)
    panels = {axes.get_ylabel(): axes for axes in figure.axes}
    texts = [text.get_text() for text in figure.legends[0].texts]
    assert texts[:2] == list(awkward.objectives)
    leader, follower, shared, *_ = (
        handle.get_color() for handle in figure.legends[0].legend_handles
    )
    assert colours(panels["=1+1"]) == [leader]
    assert colours(panels["$θ$"]) == [follower]
    assert colours(panels["$y^{,%"]) == colours(panels["-</script>"]) == [shared]
    # Two dollar signs in one label are what would start mathtext.
    awkward.plot(["$y^{,%", "$y^{,%"], file=tmp_path / "names.png")


def test_mistakes_are_named(orbital, capture, failure, tmp_path):
    file = tmp_path / "figure.png"
    with pytest.raises(orbital.InputError, match="Did you mean 'r_p'"):
        capture.plot("R_p", file=file)
    with pytest.raises(orbital.InputError, match="list of them"):
        capture.plot(trajectories=("r_p", "r_e"), file=file)
    with pytest.raises(orbital.InputError, match=r"\.png"):
        capture.plot(file=tmp_path / "figure.txt")
    with pytest.raises(orbital.SolveError):
        failure.plot(file=file)
    assert not list(tmp_path.iterdir())


def test_without_matplotlib_the_error_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    monkeypatch.delitem(sys.modules, "gamegen.runtime.output.plots", raising=False)
    with pytest.raises(ImportError, match="pip install matplotlib"):
        importlib.import_module("gamegen.runtime.output.plots")


def test_the_example_draws_the_papers_figures(orbital, examples, tmp_path, monkeypatch, capsys):
    out = Path(orbital.__file__).parents[1]
    arguments = [tmp_path, "--out", out, "--readme", tmp_path / "readme.png"]
    monkeypatch.setattr(sys, "argv", ["paper_figures.py", *map(str, arguments)])
    runpy.run_path(str(examples / "paper_figures.py"), run_name="__main__")
    assert capsys.readouterr().out.count("2.890806") == 2
    names = {file.stem for file in tmp_path.glob("*.png")}
    assert names == {"readme", *(f"figure{number}" for number in range(2, 7))}
