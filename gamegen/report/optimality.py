"""State the optimality conditions that the compiler derives, and say how the solver uses them."""

import itertools
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy import Expr, Symbol

from ..derive.calculus import derivative, involves, substitute
from ..derive.conditions import Conditions, conditions
from ..derive.jumps import switching_functions
from ..derive.problems import Derivation
from ..derive.restrictions import Restriction, restrictions
from ..errors import ModelError
from ..model.infinite_horizon import tail_of
from ..runtime.game.keys import Key
from .document import (
    At,
    Block,
    Chapter,
    Formula,
    Paragraph,
    Partial,
    Rate,
    Section,
    filled,
    plus_integral,
)
from .names import Names
from .statement import event_title, listed
from .steady_states import in_current_value

_ZERO = sp.S.Zero
_TIMING = {
    "point": "The solver imposes this condition as it stands, at the final time.",
    "integral": (
        "The solver imposes this condition in integral form, as the derivative of the whole "
        "augmented cost in the final time, because the leader's control at that one instant "
        "would otherwise decide it."
    ),
    "norm": (
        "This condition sets only the scale of the costates, so the solver imposes a fixed norm "
        "of the terminal multipliers in its place. It then rescales the costates to meet the "
        "condition, and checks that the factor is positive."
    ),
}


def optimality_chapters(derivation: Derivation, names: Names) -> list[Chapter]:
    """One chapter for each player whose conditions are derived, and one on what is solved."""
    model, game = derivation.model, derivation.equilibrium
    derived, solved = derivation.conditions, _what_is_solved(derivation)
    if game.kind == "control":
        # A lone player owns the problem, but is not a leader to itself.
        alone = replace(game, owner=None)
        try:
            derived = (conditions(model, derivation.symbols, alone, 0, derivation.restrictions[0]),)
        except ModelError:
            # Direct collocation accepts such a problem, so it is no mistake.
            solved.append(
                Paragraph(
                    "Pontryagin's conditions are left out: a constraint that the player cannot "
                    "influence leaves their multipliers undetermined."
                )
            )
    if game.kind == "saddle":
        with suppress(ModelError):
            derived = (*derived, _other_side(derivation))
            derivation = replace(derivation, conditions=derived)
    for number, side in enumerate(derivation.symbols.sides, 1):
        names.add(side, names.letter("s", "d", "chi"), number)
    counters = itertools.count(1), itertools.count(1)
    chapters = [_Player(derivation, names, player, *counters).chapter() for player in derived]
    sections = filled(
        Section("Problem", solved),
        Section("Shared constraints", _shared(derivation)),
        Section("Ways to end", _ways(derivation)),
        Section("Jumps", _jumps(derivation)),
        Section("The infinite horizon", _tail(derivation)),
    )
    return [*chapters, Chapter("What is solved", sections)]


def _other_side(derivation: Derivation) -> Conditions:
    """At a saddle point, the owner's conditions hold too, with the ending's multiplier negated."""
    model, symbols, game = derivation.model, derivation.symbols, derivation.equilibrium
    assert game.owner is not None
    both = replace(game, owner=None, followers=(*game.followers, game.owner))
    limits = restrictions(model, symbols, game.owner, ends_game=True)
    return conditions(model, symbols, both, game.owner, limits, derivation.conditions)


class _Player:
    """Names one player's costates and multipliers, and lays out its conditions."""

    def __init__(
        self,
        derivation: Derivation,
        names: Names,
        derived: Conditions,
        path_numbers: Iterator[int],
        end_numbers: Iterator[int],
    ) -> None:
        self.model, self.derived = derivation.model, derived
        self.later: dict[Symbol, Symbol] = {}
        self.role = self.model.players[derived.index]
        self.alone = derivation.equilibrium.kind == "control"
        self.end_multipliers = [
            c.multipliers[r.key]
            for c in derivation.conditions or [derived]
            for r in c.restrictions.end
        ]
        owner = self.role.name if len(derivation.conditions) > 1 else ""
        self.names, self.owner = names, owner
        self.hamiltonian = names.add(sp.Dummy(), names.letter("H", "K", "G"), player=owner)
        self.end_cost = names.add(sp.Dummy(), names.letter("Phi", "Psi", "Omega"), player=owner)
        letter = names.letter("lambda", "p", "zeta")
        for costate, state in zip(derived.costates, self.model.states, strict=True):
            names.add(costate, letter, state.symbol, owner)
        self.shown = [i for i, state in enumerate(self.model.states) if state.hidden != "count"]
        symbols = derivation.symbols
        for control in (*symbols.controls, *derived.stationarity):
            if any(involves(p.delay, [symbols.after(control)]) for p in derived.passages):
                self.later[symbols.after(control)] = control
        limits = derived.restrictions
        self.kinks = [*limits.running_kinks.values(), *limits.terminal_kinks.values()]
        for number, kink in enumerate(self.kinks, 1):
            names.add(kink.symbol, names.letter("k", "w", "xi"), number, owner)
        for after, control in self.later.items():
            names.add_later(after, control)
        for group, letter, numbers in (
            (derived.restrictions.path, names.letter("mu", "eta", "kappa"), path_numbers),
            (derived.restrictions.end, names.letter("nu", "rho", "sigma"), end_numbers),
        ):
            for restriction in self._priced(group):
                if not restriction.shares:
                    names.add(derived.multipliers[restriction.key], letter, next(numbers))

    def chapter(self) -> Chapter:
        derived = self.derived
        stationarity: list[Formula] = [
            (Partial(self.hamiltonian, (control,)), "=", slope, "=", _ZERO)
            for control, slope in derived.stationarity.items()
        ]
        sections = filled(
            Section("Kinks", self._kinks()),
            Section("Hamiltonian", self._hamiltonian()),
            Section("Stationarity", [stationarity]),
            Section("Second-order condition", self._second_order()),
            Section("Costate equations", self._costate_equations()),
            Section("Jumps of the costates", self._costate_jumps()),
            Section("Terminal conditions", [self._terminal_conditions()] * self._has_end),
            Section("Choices", self._choices()),
            Section("Complementarity", self._complementarity()),
            Section("Transversality", self._transversality()),
            Section("Current value", in_current_value(self.model, derived, self.names, self.owner)),
        )
        return Chapter(f"The conditions of {self.role.name}", sections)

    def _priced(self, group: tuple[Restriction, ...]) -> list[Restriction]:
        """Those with a multiplier of this player's. It may borrow an opponent's for the ending."""
        derived = self.derived
        parts = derived.hamiltonian, derived.end_cost
        return [r for r in group if any(involves(p, [derived.multipliers[r.key]]) for p in parts)]

    def _kinks(self) -> list[Block]:
        if not self.kinks:
            return []
        return [
            Paragraph("Each kink becomes a decision that is no less than any of its branches:"),
            [(kink.symbol, ">=", kink.sign * kink.node) for kink in self.kinks],
        ]

    def _hamiltonian(self) -> list[Block]:
        negated = ", so its objective enters negated." if self.role.maximizes else "."
        blocks: list[Block] = [
            Paragraph(f"{self.role.name} minimises the Hamiltonian{negated}"),
            [(self.hamiltonian, "=", self.derived.hamiltonian)],
        ]
        if self._has_end:
            blocks.append(Paragraph("With its multipliers, the cost at the final time is"))
            blocks.append([(self.end_cost, "=", self.derived.end_cost)])
        if self._has_end and self.model.horizon.infinite:
            level, *slopes = tail_of(self.model, self.derived.index)
            text = " is the cost of all that follows the solver's horizon, and ", slopes[0]
            blocks.append(Paragraph("where the part in ", level, *text, " a steady costate."))
        return blocks

    @property
    def _has_end(self) -> bool:
        """An infinite horizon has none, but for what events and choices carry to it."""
        model = self.model
        return not model.horizon.infinite or bool(model.events or self.derived.choice_conditions)

    def _second_order(self) -> list[Block]:
        slopes = self.derived.stationarity
        entries: list[Formula] = [
            (Partial(self.hamiltonian, (one, other)), "=", bend)
            for one, other in itertools.combinations_with_replacement(slopes, 2)
            if (bend := derivative(slopes[one], other)) != 0
        ]
        if not slopes:
            return []
        if not entries:
            return [
                Paragraph(
                    "The Hamiltonian has no curvature in the controls, so each lies on a limit or "
                    "a kink, or follows a singular arc."
                )
            ]
        limited = any(involves(r.expression, slopes) for r in self.derived.restrictions.path)
        if len(slopes) == 1:
            where = [Paragraph("Where no constraint on the control is active,")] if limited else []
            return [*where, [(*entries[0], ">=", _ZERO)]]
        along = " along the active constraints" if limited else ""
        lead = f"The Hessian in the controls is positive semidefinite{along}. Its nonzeros are"
        return [Paragraph(lead), entries]

    def _costate_equations(self) -> list[Block]:
        derived = self.derived
        rates: list[Formula] = [
            (Rate(costate), "=", rate)
            for costate, rate in zip(derived.costates, derived.costate_rates, strict=True)
        ]
        if self.alone or {*self.shown} <= {*derived.kept}:
            return [[rates[i] for i in self.shown]]
        return [
            [rates[i] for i in self.shown if i in derived.kept],
            Paragraph(
                f"{self.role.name} cannot influence the other states, so the solver drops their "
                "costates. Those costates obey"
            ),
            [rates[i] for i in self.shown if i not in derived.kept],
        ]

    def _costate_jumps(self) -> list[Block]:
        derived, blocks = self.derived, list[Block]()
        for number, passage in enumerate(derived.passages):
            jumps: list[Formula] = [
                (derived.costates[i], "<-", derived.costates[i] + passage.costates[i])
                for i in self.shown
                if i in derived.kept and passage.costates[i] != 0
            ]
            title = event_title(self.model, number)
            blocks += [Paragraph(f"Going back in time across {title},"), jumps] if jumps else []
        if derived.passages:
            text = "At an event, the states are those just before it and the costates just after."
            blocks.append(Paragraph(text, " Any costate that is not listed carries on."))
        return blocks

    def _terminal_conditions(self) -> list[Formula]:
        tf = self.model.tf
        return [
            (At(self.derived.costates[i], tf), "=", self._at_end(self.derived.final_costates[i]))
            for i in self.shown
        ]

    def _choices(self) -> list[Block]:
        derived = self.derived
        starts = dict(zip(derived.first_costates, derived.costates, strict=True))
        blocks: list[Block] = []
        for choice, (slope, integrand) in derived.choice_conditions.items():
            at_end = substitute(slope, dict.fromkeys(starts, _ZERO))
            at_start = sp.Add(*[now * derivative(slope, first) for first, now in starts.items()])
            left = plus_integral(self._at_end(at_end), integrand)
            if at_start != 0:
                rest = () if at_end == integrand == 0 else ("+", *left)
                left = (At(at_start, _ZERO), *rest)
            for event, passage in zip(self.model.events, derived.passages, strict=True):
                if (gain := passage.choices[choice]) != 0:
                    left = (*(() if left == (_ZERO,) else (*left, "+")), At(gain, event.time))
            blocks += [Paragraph("The cost is stationary in ", choice, ":"), [(*left, "=", _ZERO)]]
        if self.later:
            blocks.append(Paragraph("A control with a plus is its value just after the event."))
        return blocks

    def _complementarity(self) -> list[Block]:
        limits = self.derived.restrictions
        blocks: list[Block] = []
        for lead, group in (("At all times,", limits.path), ("At the final time,", limits.end)):
            rows: list[Formula] = []
            for restriction in self._priced(group):
                multiplier = self.derived.multipliers[restriction.key]
                if not restriction.equality and not restriction.shares:
                    slack = plus_integral(restriction.expression, restriction.integrand)
                    rows.append((_ZERO, "<=", multiplier, "perp", *slack, ">=", _ZERO))
            blocks += [Paragraph(lead), rows] if rows else []
        if blocks:
            blocks.append(Paragraph("In each pair, at least one of the two is zero."))
        return blocks

    def _transversality(self) -> list[Block]:
        model, derived = self.model, self.derived
        if model.horizon.fixed is not None:
            return []
        if derived.timing == "none":
            return [
                Paragraph("It is the opponent's condition negated, so it is not imposed again.")
            ]
        explicit = derivative(derived.hamiltonian, model.tf)
        left = plus_integral(At(self._collected(derived.transversality), model.tf), explicit)
        lead = Paragraph(
            "The final time is free, so ",
            self.hamiltonian,
            " plus the slope of ",
            self.end_cost,
            " in ",
            model.tf,
            " vanishes there" + (":" if explicit == 0 else ", with the Hamiltonian's own slope:"),
        )
        imposed = [] if self.alone else [Paragraph(_TIMING[derived.timing])]
        bounded = model.horizon.low is not None or model.horizon.high is not None
        if bounded and not any(r.source == "horizon" for r in derived.restrictions.end):
            imposed.append(Paragraph("It assumes that the bounds on the final time do not bind."))
        return [lead, [(*left, "=", _ZERO)], *imposed]

    def _collected(self, expression: Expr) -> Expr:
        """Grouped by terminal multiplier, each written as the costate that ends equal to it."""
        derived = self.derived
        pairs = list(zip(derived.final_costates, derived.costates, strict=True))
        written: dict[Expr, Symbol] = dict(reversed(pairs))
        free = substitute(expression, dict.fromkeys(self.end_multipliers, _ZERO))
        adjoined = [written.get(nu, nu) * derivative(expression, nu) for nu in self.end_multipliers]
        return sp.Add(free, *adjoined)

    def _at_end(self, expression: Expr) -> Expr | At:
        moves = involves(expression, [state.symbol for state in self.model.states])
        return At(expression, self.model.tf) if moves else expression


def _what_is_solved(derivation: Derivation) -> list[Block]:
    game, players = derivation.equilibrium, derivation.model.players
    if game.owner is None:
        return [Paragraph("Every player's conditions are collocated together with the dynamics.")]
    if game.kind == "control":
        return [
            Paragraph(
                "The problem is collocated directly, so Pontryagin's conditions are not imposed. "
                "The costates are read from the multipliers of the dynamics."
            )
        ]
    owner = players[game.owner].name
    text = (
        f"The objective of {owner} is optimised by collocation, subject to the dynamics, its own "
        "constraints and the conditions "
    )
    if game.kind == "saddle":
        text += (
            f"of {players[game.followers[0]].name}. Those of {owner} are not imposed. The checks "
            f"test that {owner} cannot gain either, which makes a saddle point."
        )
    else:
        text += "above."
    return [Paragraph(text)]


def _shared(derivation: Derivation) -> list[Block]:
    holders: dict[Key, list[str]] = {}
    firsts: dict[Key, tuple[Restriction, Symbol]] = {}
    for follower in derivation.conditions:
        for r in follower.restrictions.path + follower.restrictions.end:
            firsts[r.key] = r, follower.multipliers[r.key]
            name = derivation.model.players[follower.index].name
            holders.setdefault(r.shares or r.key, []).append(name)
    blocks: list[Block] = []
    for key, players in holders.items():
        if len(players) > 1:
            r, multiplier = firsts[key]
            when = ", at all times," if key.along else ""
            blocks += [
                Paragraph(
                    f"{listed(players)} have one multiplier, ", multiplier, f"{when or ','} for"
                ),
                [(*plus_integral(r.expression, r.integrand), "=" if r.equality else ">=", _ZERO)],
            ]
    if blocks:
        blocks.append(
            Paragraph("That picks the variational equilibrium, in the objectives' units.")
        )
    return blocks


def _ways(derivation: Derivation) -> list[Block]:
    symbols = derivation.symbols
    if not symbols.gaps:
        return []
    text = "Each way has a gap that is positive until it is met. Only then has it a multiplier."
    signs = [
        Paragraph(side, " is the sign of its equation at the start.") for side in symbols.sides
    ]
    return [Paragraph(text), [(gap, ">=", _ZERO) for gap in symbols.gaps], *signs]


def _tail(derivation: Derivation) -> list[Block]:
    if not derivation.model.horizon.infinite:
        return []
    text = (
        "The solver ends the game at a finite time, which it lengthens until the objectives stop "
        "moving. The cost at that time stands for all that follows: its slopes are the costates "
        "of the steady state, at which the states stand still and the costates fall at the "
        "discount rate."
    )
    return [Paragraph(text)]


def _jumps(derivation: Derivation) -> list[Block]:
    model = derivation.model
    moving = [state.rate for state in model.states] + [player.running for player in model.players]
    surfaces: list[Formula] = [
        (switch, "=", _ZERO)
        for switch in switching_functions(moving)
        if involves(switch, derivation.symbols.states)
    ]
    if not surfaces:
        return []
    return [
        Paragraph("The dynamics or a running cost may jump where"),
        surfaces,
        Paragraph(
            "The costate equations hold between crossings. If a rate or a cost does jump at one, "
            "the costates jump too, and these conditions leave that out."
        ),
    ]
