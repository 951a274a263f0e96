"""Make docs/gallery.md and the manual's pictures: python examples/gallery.py"""

import ast
import re
from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import gamegen
from gamegen.model import load_model
from gamegen.report import derivation

EXAMPLES = Path(__file__).resolve().parent
DOCS = EXAMPLES.parent / "docs"

# Each example's title, and the panels that stand beside any paths. Over a region, any but a state
# is a map.
GALLERY = {
    "orbital": ("Pursuit in orbit", [["delta_p", "delta_e"]]),
    "homicidal_chauffeur": ("The homicidal chauffeur", ["turn"]),
    "isotropic_rocket": ("The isotropic rocket", [["vx_p", "vy_p"]]),
    "hill_pursuit": ("Pursuit in three dimensions", [["azimuth_p", "elevation_p"]]),
    "two_guards": ("Two guards", []),
    "swap": ("Swapping places", [["ay1", "ay2"]]),
    "pollution": ("A shared stock", ["stock", ["u_leader", "u_follower"]]),
    "three_firms": ("Three firms", None),
    "three_cars": ("Three cars, in feedback", [["push_north", "push_east", "push_south"]]),
    "sticky_feedback": ("Sticky prices, in feedback", ["price", ["q1", "q2"]]),
    "idle_firms": ("Firms that stand idle", [None, "q_one"]),
    "noisy_lake": ("A lake that can tip", ["phosphorus", "load_east"]),
    "guarded_aircraft": ("An aircraft and its defender, in feedback", []),
    "chauffeur_map": ("The chauffeur's barrier", [None, "turn"]),
    "two_aircraft": ("Two aircraft", [None, "dodge"]),
    "lifeguard": ("The lifeguard", ["aim"]),
    "ramsey": ("Growth for ever", ["k", "c"]),
    "brachistochrone": ("The brachistochrone", ["slope"]),
    "orbit_raising": ("Raising an orbit", ["r"]),
    "goddard": ("Goddard's rocket", None),
    "dynamic_soaring": ("Dynamic soaring", ["v"]),
}


def entry(name: str) -> str:
    path = EXAMPLES / f"{name}.py"
    title, story = GALLERY[name][0], ast.get_docstring(ast.parse(path.read_text(encoding="utf-8")))
    # The game is the derivation's first chapter.
    equations = re.split(r"\n.+\n-{4,}\n", derivation(load_model(path)))[1].strip()
    return (
        f"## {title}\n\n{story}\n\n![{title}](images/gallery/{name}.png)\n\n"
        f"<details><summary>Equations</summary>\n\n```text\n{equations}\n```\n\n</details>\n\n"
        f"Source: [`{name}.py`](../examples/{name}.py)\n"
    )


def page() -> str:
    opening = (
        "# Gallery\n\nSolve any of these with `gamegen solve examples/NAME.py --plot NAME.png`. "
        "Paths run from ○ to ●,\nwith dots at equal times. "
        "`python examples/gallery.py` makes this page.\n"
    )
    return "\n".join([opening, *map(entry, GALLERY)])


def picture(name: str) -> None:
    path, panels = EXAMPLES / f"{name}.py", GALLERY[name][1]
    solution = gamegen.build(path).solve()
    panels = [next(iter(solution.states)), list(solution.controls)] if panels is None else panels
    sizes = [len(position) for player in load_model(path).players for position in player.positions]
    is_mapped = (feedback := load_model(path).feedback) and feedback.region
    figure, count = (
        Figure(figsize=(9, 4.3 if is_mapped else 3.8), layout="constrained"),
        bool(sizes) + len(panels),
    )
    if sizes:
        solution.plot(ax=figure.add_subplot(1, count, 1, projection="3d" if 3 in sizes else None))
    for place, panel in enumerate(panels, 1 + bool(sizes)):
        axes = figure.add_subplot(1, count, place)
        if is_mapped and panel not in solution.states:
            solution.plot_map(*list(solution.states)[:2], of=panel, ax=axes)
        else:
            solution.plot(panel, ax=axes)
    file = DOCS / "images" / "gallery" / f"{name}.png"
    figure.savefig(file, dpi=90)
    with Image.open(file) as image:
        image.convert("RGB").quantize(256 if is_mapped else 64, Image.Quantize.MAXCOVERAGE).save(
            file, optimize=True
        )


if __name__ == "__main__":
    (DOCS / "images" / "gallery").mkdir(parents=True, exist_ok=True)
    (DOCS / "gallery.md").write_text(page(), encoding="utf-8")
    for name in GALLERY:
        picture(name)
    gamegen.build(EXAMPLES / "crossing.py").solve().plot(file=DOCS / "images" / "crossing.png")
    gamegen.compare(EXAMPLES / "idle_firms.py").plot(DOCS / "images" / "compare.png")
    gamegen.build(EXAMPLES / "homicidal_chauffeur.py").solve().animate(DOCS / "images/chase.gif")
