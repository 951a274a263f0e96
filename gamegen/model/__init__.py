"""The modelling API, and the validation that turns a `Game` into a `Model`."""

from .game import Game
from .loading import load_model
from .player import Player
from .record import Model

__all__ = ["Game", "Model", "Player", "load_model"]
