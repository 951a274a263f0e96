"""Show a game, its conditions and its solution to a person: as text, LaTeX or HTML."""

from collections.abc import Mapping
from html import escape

from ..derive import derive_problems
from ..errors import ModelError
from ..model import Game, Model, load_model
from ..model.limits import room_to_recurse
from .document import Document
from .latex import as_latex
from .mathml import as_html
from .names import Names
from .optimality import optimality_chapters
from .statement import game_chapter
from .text import as_text

__all__ = ["derivation", "game_html"]

_FORMATS = {"text": as_text, "latex": as_latex, "html": as_html}


def derivation(model: Model, form: str = "text", values: Mapping[str, float] | None = None) -> str:
    """The game and its conditions as "text", a "latex" document or an "html" fragment.

    `values` are parameters and initial states that replace those of the game file.
    """
    with room_to_recurse():
        names = Names(model)
        chapters = [game_chapter(model, names, values or {})]
        chapters += optimality_chapters(derive_problems(model), names)
        return _FORMATS[form](Document(model.package, names, chapters))


def game_html(game: Game) -> str:
    """A game as a notebook shows it. One that is not finished says what it lacks."""
    try:
        model = load_model(game)
    except ModelError as error:
        return f"<p><code>{escape(repr(game))}</code> is not ready: {escape(error.message)}</p>"
    with room_to_recurse():
        names = Names(model)
        chapter = game_chapter(model, names, {}, title=f"The game {model.name}")
        return f"<div>{as_html(Document(model.name, names, [chapter]))}</div>"
