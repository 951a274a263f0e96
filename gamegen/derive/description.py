"""Describe a derivation to the runtime, as the JSON that the runtime reads."""

from dataclasses import asdict
from typing import Any

import sympy as sp
from sympy import Expr, Symbol

from ..model.expressions import brief
from ..model.record import Decision, Event, Model, Role, State
from ..model.sharing import reach
from .angles import flips, period, period_anywhere, turns_freely
from .calculus import involves, text_of
from .fading import fading_rate
from .inventory import (
    end_switches,
    event_switches,
    final_algebraic,
    given_controls,
    partial_calls,
    read_at_events,
    switches,
    table_calls,
)
from .outlines import coordinate_names, outlines, states_in
from .problem import Bound, Problem, Row, Variable
from .problems import Derivation
from .restrictions import Restriction

Json = dict[str, Any]


class Describer:
    """Expressions of parameters become slots: indices into the outputs of the `setup` kernel.

    The first slots are the initial states and then the fixed final time.
    """

    def __init__(self, derivation: Derivation) -> None:
        self.derivation = derivation
        model, choices = derivation.model, derivation.symbols.choices
        self.slots: list[Expr] = [
            sp.S.Zero if involves(state.initial, choices) else state.initial
            for state in model.states
        ]
        self.slots.append(sp.S.Zero if model.horizon.fixed is None else model.horizon.fixed)
        self._reserved = len(self.slots)

    def describe(self) -> Json:
        derivation = self.derivation
        model, symbols, game = derivation.model, derivation.symbols, derivation.equilibrium
        timing = {follower.index: follower.timing for follower in derivation.conditions}
        decisions = [*symbols.states, *symbols.controls, *symbols.choices]
        return {
            "name": model.name,
            "equilibrium": game.kind,
            "cooperates": model.cooperates,
            "zero_sum": game.zero_sum,
            "followers": game.followers,
            "parameters": {parameter.name: parameter.value for parameter in model.parameters},
            "hidden": [p.name for p in model.parameters if p.hidden]
            + [state.name for state in model.states if state.hidden]
            + [event.name for event in model.named_events if event.condition is not None],
            "vectors": dict(model.vectors),
            "tables": [asdict(table) for table in model.tables],
            "events": [self._event(event) for event in model.events],
            "states": [self._state(state) for state in model.states],
            "controls": [
                self._decision(control, i) | self._angle(control)
                for i, player in enumerate(model.players)
                for control in player.controls
            ],
            "choices": [
                self._decision(choice, i)
                for i, player in enumerate(model.players)
                for choice in player.choices
            ],
            "outputs": [output.name for output in model.outputs],
            "bodies": [
                {"player": i, "dimensions": len(position)}
                | {
                    "states": states_in(model, *position),
                    "names": coordinate_names(model, position),
                }
                for i, player in enumerate(model.players)
                for position in player.positions
            ],
            "outlines": [
                {"states": states_in(model, gap), "timed": involves(gap, [model.t]), "ends": ends}
                for gap, ends in outlines(model)
            ],
            "labels": {each.name: each.label for each in model.captions if each.label},
            "units": {each.name: each.unit for each in model.captions if each.unit},
            "time_unit": model.time_unit,
            "players": [
                {
                    "name": p.name,
                    "maximizes": p.maximizes,
                    "timing": timing.get(i, "none"),
                    "discount": self._slot(None if p.discount == 0 else p.discount),
                    "fading": self._slot(fading_rate(model, p)),
                }
                for i, p in enumerate(model.players)
            ],
            "horizon": {
                "free": model.horizon.fixed is None,
                "low": self._slot(model.horizon.low),
                "high": self._slot(model.horizon.high),
                "guess": model.horizon.guess,
                "infinite": model.horizon.infinite,
            },
            "path": [_restriction(r) for limits in derivation.restrictions for r in limits.path],
            "end": [_restriction(r) for limits in derivation.restrictions for r in limits.end],
            "weights": [str(key) for key in derivation.weights],
            "flips": [
                {
                    "angle": str(symbols.keys[flip.angle]),
                    "partner": str(symbols.keys[flip.partner]),
                    "offset": flip.offset,
                }
                for flip in flips(model)
            ],
            "lookups": [
                {"table": call.table_name, "axis": axis, "timed": not involves(x, decisions)}
                for call in table_calls(derivation)
                for axis, x in enumerate(call.coordinates)
            ],
            "switches": [
                {"text": str(switch), "timed": not involves(switch, decisions)}
                for switch in switches(derivation)
            ],
            "surfaces": [{"levels": c.levels, "bends": c.bends} for c in derivation.surfaces],
            "partial_calls": [brief(call) for call in partial_calls(derivation)],
            "end_switches": [str(switch) for switch in end_switches(derivation)],
            "event_switches": [(n, str(switch)) for n, switch in event_switches(derivation)],
            "game": self._problem(derivation.game) if derivation.problems else None,
            "owner": game.owner,
            "feedback": derivation.method,
            "noises": len(model.noises),
            "region": self._region(),
            "joint": derivation.joint and self._problem(derivation.joint),
            "potential": derivation.has_potential,
            "indifferent": derivation.indifferent and self._problem(derivation.indifferent),
            "ways": [
                f"{way.expression} = 0" if way.equality else f"{-way.expression} <= 0"
                for way in (model.ending if model.ends_on_any else ())
            ],
            "responses": [self._problem(problem) for problem in derivation.responses.values()],
        }

    def _slot(self, expression: Expr | None) -> int | None:
        if expression is None:
            return None
        if expression not in self.slots[self._reserved :]:
            self.slots.append(expression)
        return self.slots.index(expression, self._reserved)

    def _region(self) -> Json | None:
        model, isaacs = self.derivation.model, self.derivation.isaacs
        if not (model.feedback and model.feedback.region):
            return None
        entry: Json = {"sides": [list(map(self._slot, pair)) for pair in model.feedback.region]}
        entry["periods"] = [period_anywhere(model, state) for state in model.states]
        if isaacs:
            entry |= {"minimiser": isaacs.minimiser, "timed": len(isaacs.axes) > len(model.states)}
            entry["cost_rates"] = list(map(self._slot, isaacs.cost_rates))
            entry["obstacles"] = [
                [str(r.key) for r in own.path if r.states_only and _can_move(model, player, r)]
                for player, own in zip(model.players, self.derivation.restrictions, strict=True)
            ]
        if bellman := self.derivation.bellman:
            limits = [r.bound for own in self.derivation.restrictions for r in own.path if r.bound]
            entry |= {"pairs": list(bellman.diffusion), "jumps": bellman.jumps}
            entry["control_bounds"] = [bound[:2] for bound in bellman.bounds]
            entry["state_bounds"] = [
                (number, is_low, self._slot(limit))
                for number, state in enumerate(model.states)
                for symbol, is_low, limit in limits
                if symbol == state.symbol
            ]
        return entry

    def _state(self, state: State) -> Json:
        chosen = involves(state.initial, self.derivation.symbols.choices)
        entry: Json = {"name": state.name, "guess": state.guess, "chosen": chosen}
        entry |= {"hidden": state.hidden, "period": period(self.derivation.model, state)}
        return entry | (self._carrier(state.symbol) if state.hidden == "value" else {})

    def _carrier(self, symbol: Symbol) -> Json:
        """Its events, and the restrictions that are all it is for, if it has only one event."""
        model, limits = self.derivation.model, self.derivation.restrictions
        events = [i for i, event in enumerate(model.events) if symbol in dict(event.changes)]
        readers = [r for own in limits for r in own.end if involves(r.expression, [symbol])]
        plain = len(events) == 1 and all(r.expression in (symbol, -symbol) for r in readers)
        if not plain or any(involves(player.terminal, [symbol]) for player in model.players):
            return {"events": events}
        signs = {0 if r.equality else int(r.expression / symbol) for r in readers}
        met = signs.pop() if len(signs) == 1 else 0
        return {
            "events": events,
            "met": met,
            "equations": [str(r.key) for r in readers if not met],
        }

    def _event(self, event: Event) -> Json:
        model, symbols = self.derivation.model, self.derivation.symbols
        choices = [choice for choice in symbols.choices if involves(event.time, [choice])]
        return {
            "name": event.name,
            "slot": None if choices else self._slot(event.time),
            "choices": [str(symbols.keys[choice]) for choice in choices],
            "direct": event.time in choices,
            "constant": bool(event.time.is_number),
            "waits": event.condition is not None,
            "movers": [
                i for i, p in enumerate(model.players) if choices and reach(model, p) & {*choices}
            ],
        }

    def _decision(self, decision: Decision, player: int) -> Json:
        """Its limits count path constraints that are simple bounds."""
        limits = self.derivation.restrictions[player]
        bounds = {r.bound[:2]: r.bound[2] for r in limits.path + limits.end if r.bound}
        return {
            "key": str(self.derivation.symbols.keys[decision.symbol]),
            "name": decision.name,
            "player": player,
            "guess": decision.guess,
            "low": self._slot(bounds.get((decision.symbol, True), decision.low)),
            "high": self._slot(bounds.get((decision.symbol, False), decision.high)),
        }

    def _angle(self, control: Decision) -> Json:
        model = self.derivation.model
        return {"period": period(model, control), "turns": turns_freely(model, control)}

    def _variable(self, variable: Variable) -> Json:
        def bound(side: Bound | None) -> Json | None:
            return (
                {"slot": self._slot(side.value), "multiplier": str(side.multiplier)}
                if side
                else None
            )

        return {
            "key": str(variable.key),
            "low": bound(variable.low),
            "high": bound(variable.high),
            "own": variable.own,
            "affine": variable.affine,
            "idle": variable.idle,
            "linear": variable.linear,
        }

    def _problem(self, problem: Problem) -> Json:
        keys = self.derivation.symbols.keys
        return {
            "name": problem.name,
            "owner": problem.owner,
            "differential": [self._variable(d.variable) for d in problem.differential],
            "rate_labels": [d.label for d in problem.differential],
            "algebraic": [self._variable(variable) for variable in problem.algebraic],
            "constants": [self._variable(variable) for variable in problem.constants],
            "final_algebraic": [str(variable.key) for variable in final_algebraic(problem)],
            "given": [str(keys[control]) for control in given_controls(self.derivation, problem)],
            "at_events": [str(v.key) for v in read_at_events(self.derivation, problem)],
            "limits": [problem.path_rows.index(row) for row in problem.limits],
            "switchers": [
                {"key": str(s.key), "low": str(s.low), "high": str(s.high)}
                for s in problem.switchers
            ],
            "path_rows": [_row(row) for row in problem.path_rows],
            "end_rows": [_row(row) for row in problem.end_rows],
        }


def _can_move(model: Model, player: Role, restriction: Restriction) -> bool:
    return involves(restriction.expression, reach(model, player))


def _row(row: Row) -> Json:
    return {
        "key": str(row.key),
        "label": row.label,
        "multiplier": str(row.multiplier),
        "equality": row.equality,
        "integral": row.integrand != 0,
        "interior": row.interior,
        "impulse": row.impulse != 0,
    }


def _restriction(restriction: Restriction) -> Json:
    return {
        "key": str(restriction.key),
        "player": restriction.key.player,
        "source": restriction.source,
        "text": text_of(restriction.expression + restriction.integrand),
        "equality": restriction.equality,
        "integral": restriction.integrand != 0,
        "states_only": restriction.states_only,
        "shares": restriction.shares and str(restriction.shares),
    }
