"""Each player's conditions of optimality, in terms of the unknowns of the game's own NLP."""

import numpy as np

from ...game.compiled import CompiledGame
from ...game.description import Problem
from ...game.keys import Key
from ...native.tracker_layout import Hamiltonian, Timing, Trial
from ..transcription.transcription import Transcription


def hamiltonians(game: CompiledGame, transcription: Transcription) -> tuple[Hamiltonian, ...]:
    problems = [game.responses[player] for player in game.followers]
    if transcription.problem.owner is not None:
        problems.append(transcription.problem)
    found = (_hamiltonian(game, transcription, problem) for problem in problems)
    return tuple(hamiltonian for hamiltonian in found if hamiltonian.trials)


def _hamiltonian(game: CompiledGame, transcription: Transcription, problem: Problem) -> Hamiltonian:
    whole = transcription.problem
    places = {variable.key: row for row, variable in enumerate(whole.variables)}
    ny, limits, owner = len(problem.differential), len(problem.path_rows), problem is whole

    def rows(keys: list[Key]) -> list[int]:
        return [places.get(key, -1) for key in keys]

    data = np.full(problem.point.n_data, -1)
    if problem.given:
        data[problem.clock_rows + 1 :: 3] = rows(problem.given)
    budgets = problem.integral_rows
    multipliers = [
        game.shared[row.key].multiplier if row.key in game.shared else row.multiplier
        for row in budgets
    ]
    weights = np.array(rows(problem.adjoints) + [-1] * limits + rows(multipliers) + [-1])
    factors = np.ones(len(weights))
    if not owner:
        factors[:-1] = weights[:-1] >= 0
        factors[ny + limits : -1] *= [1 if row.equality else -1 for row in budgets]
        factors /= transcription.scales.cost(problem.owner)
    factors[ny : ny + limits] = 0.0

    trials = []
    for number, control in enumerate(game.controls):
        if control.player == problem.owner:
            row, variable = problem.moving.index(control.key), whole.variables[places[control.key]]
            if row not in problem.tied:
                linear = variable.affine or variable.linear
                trials.append(Trial(number, row, places[control.key], linear, variable.affine))
    variables = np.array(rows([variable.key for variable in problem.variables]))
    return Hamiltonian(
        problem.point, owner, ny, limits, variables, data, weights, factors, tuple(trials)
    )


def timings(game: CompiledGame, transcription: Transcription) -> tuple[Timing, ...]:
    """One for each follower whose costates are scaled by their norm."""
    constants = [variable.key for variable in transcription.problem.constants]
    found = []
    for index, player in enumerate(game.players):
        if player.timing == "norm":
            keys = [key for key in game.weights if key.player == index]
            columns = transcription.layout.constants[[constants.index(key) for key in keys]]
            sizes = np.array([transcription.scales[key] for key in keys])
            found.append(Timing(game.kernels[f"model_timing{index}"], columns, sizes))
    return tuple(found)
