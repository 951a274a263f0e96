"""The files that `gamegen solve` writes beside its summary."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from .console import say
from .failures import CommandError

if TYPE_CHECKING:
    from ..model import Model
    from ..runtime.solution import Solution


@dataclass(frozen=True)
class Products:
    save: Path | None
    plot: Path | None
    animate: Path | None
    report: Path | None
    trajectories: tuple[str, ...]
    map: Path | None = None
    everything: bool = False

    def refuse_bad_paths(self, game: Path, warm_start: Path | None) -> None:
        """A mistake here should cost neither a solve nor a file that the command reads."""
        if self.trajectories and not (self.plot or self.animate or self.report or self.map):
            raise CommandError("--trajectory says what to draw. Add --plot FILE or --report FILE.")
        if self.everything and (self.trajectories or not self.plot):
            raise CommandError("--everything says what to draw. Add --plot, and no --trajectory.")
        taken = {os.path.realpath(game): "the game file"}
        wanted = {"--save": self.save, "--plot": self.plot, "--report": self.report}
        wanted |= {"--animate": self.animate, "--map": self.map}
        for option, path in wanted.items():
            if path is None:
                continue
            from ..runtime.output.files import require_writable

            require_writable(path)
            real = os.path.realpath(path)
            if real in taken:
                raise CommandError(f"{option} {path} would overwrite {taken[real]}. Rename it.")
            if option != "--save" and warm_start and real == os.path.realpath(warm_start):
                raise CommandError(f"{option} {path} would overwrite the warm start. Rename it.")
            taken[real] = f"the file of {option}"
        for picture in filter(None, (self.plot, self.map)):
            from ..runtime.output.plots import file_format

            file_format(picture)
        if self.animate:
            from ..runtime.output.plots.animation import require_gif

            require_gif(self.animate)

    def paths(self, model: "Model") -> list[list[str]]:
        """The names in each --trajectory."""
        if self.animate and not (self.trajectories or any(p.positions for p in model.players)):
            from ..runtime.output.plots.animation import nothing_to_animate

            raise nothing_to_animate()
        known = [state.name for state in model.states if not state.hidden]
        if self.map and not model.feedback:
            raise CommandError(
                "--map draws a feedback game's value. Add --feedback, or use --plot."
            )
        known += [output.name for output in model.outputs]
        known += [control.name for player in model.players for control in player.controls]
        return [_coordinates(text, known) for text in self.trajectories]

    def write(self, model: "Model", solution: "Solution", shooting: str | None) -> None:
        """A failed solve gets its report and its attempt's plot, but replaces no saved answer."""
        paths, drawn = self.paths(model), solution if solution.success else solution.attempt
        if self.save and solution.success:
            solution.save(self.save)
            say(f"Wrote {self.save}")
        elif self.save:
            say(f"Did not write {self.save}, as there is no solution.")
        for picture in filter(None, (self.plot, self.animate)):
            if drawn is None:
                say(f"Did not write {picture}, as there is no solution and no attempt.")
                continue
            if picture is self.plot:
                drawn.plot(trajectories=paths, file=picture, everything=self.everything)
            else:
                drawn.animate(picture, trajectories=paths)
            say(f"Wrote {picture}{'' if solution.success else ', of the unverified attempt'}")
        if self.map and solution.success:
            solution.plot_map(
                *(paths[0] if paths else [s.name for s in model.states])[:2], file=self.map
            )
            say(f"Wrote {self.map}")
        elif self.map:
            say(f"Did not write {self.map}, as there is no solution.")
        if self.report:
            from ..report.page import report_page
            from ..runtime.output.files import replacing

            page = report_page(model, solution, paths, shooting)
            with replacing(self.report) as file:
                file.write(page.encode(errors="backslashreplace"))
            say(f"Wrote {self.report}")


def _coordinates(text: str, known: list[str]) -> list[str]:
    from ..runtime.errors import unknown_name

    for names in _splits(text, known):
        if len(names) in (2, 3):
            return names
    for name in text.split(","):
        if name not in known and text not in known:
            raise unknown_name(name, "state, control or output", known)
    raise CommandError(f"--trajectory {text} needs two or three names, as in x,y or x,y,z.")


def _splits(text: str, known: list[str]) -> Iterator[list[str]]:
    """Every way to read `text` as known names between commas. A name may hold a comma itself."""
    for name in known:
        if text == name:
            yield [name]
        elif text.startswith(f"{name},"):
            yield from ([name, *rest] for rest in _splits(text[len(name) + 1 :], known))
