"""Show a game, its conditions and its solution to a person: as text, LaTeX or HTML."""

from collections.abc import Mapping
from html import escape

import sympy as sp

from ..derive import derive_problems
from ..errors import ModelError
from ..model import Game, Model, load_model
from ..model.limits import room_to_recurse
from .document import Document
from .feedback import feedback_chapters
from .latex import as_latex
from .mathml import as_html
from .names import Names
from .optimality import optimality_chapters
from .stand_ins import StandIns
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
        stand_ins, derived = StandIns(model, names), derive_problems(model)
        symbols = derived.symbols
        stand_ins.assume(dict.fromkeys([symbols.start, *symbols.given_initial], sp.S.Zero))
        chapters = [game_chapter(model, names, stand_ins, values or {})]
        chapters += (feedback_chapters if derived.method else optimality_chapters)(derived, names)
        return _FORMATS[form](
            Document(model.package, names, list(map(stand_ins.chapter, chapters)))
        )


def game_html(game: Game) -> str:
    """A game as a notebook shows it. One that is not finished says what it lacks."""
    try:
        model = load_model(game)
    except ModelError as error:
        return f"<p><code>{escape(repr(game))}</code> is not ready: {escape(error.message)}</p>"
    with room_to_recurse():
        names = Names(model)
        stand_ins = StandIns(model, names)
        chapter = game_chapter(model, names, stand_ins, {}, title=f"The game {model.name}")
        chapter = stand_ins.chapter(chapter)
        return f"<div>{as_html(Document(model.name, names, [chapter]))}</div>"
