"""Draw figures 2 to 6 of Horie (arXiv:2604.17742): collocation as points, shooting as curves.

python examples/paper_figures.py [FOLDER] [--readme docs/images/orbital.png]
"""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

import gamegen

HERE = Path(__file__).parent
CRAFT = {"p": ("pursuer", "#0072B2"), "e": ("evader", "#D55E00")}
STATES = {"vr": "v_r", "vtheta": r"v_\theta", "r": "r", "theta": r"\theta"}
METHODS = [
    Line2D([], [], color="0.3", marker="o", markersize=4, linestyle="", label="collocation"),
    Line2D([], [], color="0.3", linewidth=1.2, label="shooting"),
]


def compare(axes, answers, read, colour, label=None):
    """`read` takes either answer, and returns the two coordinates to draw."""
    collocation, shooting = answers
    axes.plot(*read(shooting), color=colour, linewidth=1.2, label=label)
    axes.plot(*read(collocation), "o", color=colour, markersize=3.2)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def position(answer, tag):
    r, theta = answer[f"r_{tag}"], answer[f"theta_{tag}"]
    return r * np.cos(theta), r * np.sin(theta)


def thrust_angle(answer, tag):
    """In degrees, with no jump of a whole turn, and ending between -180 and 180."""
    angle = np.degrees(np.unwrap(answer[f"delta_{tag}"]))
    return answer.t, angle - 360 * np.round(angle[-1] / 360)


def draw_trajectories(axes, answers):
    turn = np.linspace(0, np.pi, 200)
    axes.plot(np.cos(turn), np.sin(turn), ":", color="0.6", label="pursuer's initial orbit")
    for tag, (name, colour) in CRAFT.items():
        compare(axes, answers, lambda answer, tag=tag: position(answer, tag), colour, name)
    x, y = position(answers[0], "p")
    axes.plot(x[-1], y[-1], "k*", markersize=11, label=f"capture, $t_f$ = {answers[0].tf:.4f}")
    axes.set(xlabel="$x$", ylabel="$y$", aspect="equal")
    axes.legend(frameon=False, loc="lower center")


def draw_controls(axes, answers):
    for tag, (name, colour) in CRAFT.items():
        compare(axes, answers, lambda answer, tag=tag: thrust_angle(answer, tag), colour, name)
    axes.set(xlabel="$t$", ylabel=r"thrust angle $\delta$ (degrees)")
    axes.legend(frameon=False)


def draw_costates(grid, answers):
    for axes, (state, symbol) in zip(grid.flat, STATES.items(), strict=True):

        def costate(answer, state=state):
            return answer.t, answer.costate("pursuer", f"{state}_p")

        compare(axes, answers, costate, CRAFT["p"][1])
        axes.set(xlabel="$t$", ylabel=rf"$\lambda_{{{symbol}}}$")
    # The last costate is constant, and a tight axis would show only rounding error.
    level = answers[0].costate("pursuer", "theta_p")[0]
    grid.flat[-1].set_ylim(level - 1, level + 1)


def draw_velocity(pair, answers, tag):
    for axes, state in zip(pair, ("vr", "vtheta"), strict=True):
        name = f"{state}_{tag}"
        compare(axes, answers, lambda answer, name=name: (answer.t, answer[name]), CRAFT[tag][1])
        axes.set(xlabel="$t$", ylabel=f"${STATES[state]}$")


def new_figure(title, size, *shape, **options):
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(title)
    figure.legend(handles=METHODS, loc="outside lower center", ncols=2, frameon=False)
    return figure, figure.subplots(*shape, **options)


def paper_figures(answers):
    """Yield each figure with its number in the paper."""
    figure, axes = new_figure("Trajectories in the plane", (7, 4.4))
    draw_trajectories(axes, answers)
    yield 2, figure
    figure, grid = new_figure("The pursuer's costates", (7, 5), 2, 2)
    draw_costates(grid, answers)
    yield 3, figure
    for number, (tag, (name, _)) in enumerate(CRAFT.items(), start=4):
        figure, pair = new_figure(f"The {name}'s radial and transverse velocity", (7, 3.2), 1, 2)
        draw_velocity(pair, answers, tag)
        yield number, figure
    figure, axes = new_figure("Controls", (7, 4))
    draw_controls(axes, answers)
    yield 6, figure


def readme_figure(answers):
    title = "Spacecraft pursuit and evasion, with the evader leading"
    figure, (left, right) = new_figure(title, (9.5, 3.9), 1, 2, width_ratios=(3, 2))
    draw_trajectories(left, answers)
    draw_controls(right, answers)
    return figure


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", nargs="?", type=Path, default=Path("generated/figures"))
    parser.add_argument("--out", default="generated", help="where to build the solver")
    parser.add_argument("--readme", type=Path, help="also draw the README's picture here")
    options = parser.parse_args()

    orbital = gamegen.build(HERE / "orbital.py", out=options.out)
    solution = orbital.solve(method="lobatto5")  # the paper's rule
    shooting = solution.shooting()
    print(f"tf = {solution.tf:.7f} by collocation, and {shooting.tf:.7f} by shooting")

    options.folder.mkdir(parents=True, exist_ok=True)
    for number, figure in paper_figures((solution, shooting)):
        figure.savefig(options.folder / f"figure{number}.png", dpi=130)
    print(f"Wrote figure2.png to figure6.png in {options.folder}")
    if options.readme:
        readme_figure((solution, shooting)).savefig(options.readme, dpi=90)


if __name__ == "__main__":
    main()
