"""Turn problems into the functions to compile.

Every kernel takes one parameter vector: the user's parameters, the initial states, the
fixed final time, the start time, the choices that are held, and the weights of the rows ‖ν‖² = c.
The tables' coefficients follow them. The times that the kernels read count from the start time.
"""

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp
from sympy import Expr, Symbol

from .calculus import substitute, symbols_of
from .clock import without_late_start
from .events import by_event, state_jumps
from .inventory import (
    end_switches,
    event_switches,
    final_algebraic,
    given_controls,
    over_at_start,
    partial_calls,
    read_at_events,
    switches,
    table_calls,
)
from .outlines import outlines
from .problem import Problem
from .problems import Derivation
from .program import Function, Heat
from .restrictions import Restriction
from .symbols import cost, fresh

Labelled = Sequence[tuple[str, Expr]]


def _imposed(restriction: Restriction) -> tuple[str, Expr]:
    """One that only stands for a kink is left as a constant that is met."""
    expression = sp.S.One if restriction.source == "kink" else restriction.expression
    return f"the constraint {restriction.key}", expression


class FunctionMaker:
    """Makes the kernels of one derivation."""

    def __init__(self, derivation: Derivation) -> None:
        self.derivation = derivation
        model, symbols = derivation.model, derivation.symbols
        self.held = {symbol: fresh(f"given {symbol}") for symbol in (model.tf, *symbols.choices)}
        self.parameters = (
            *(parameter.symbol for parameter in model.parameters),
            *symbols.given_initial,
            self.held[model.tf],
            symbols.start,
            *(self.held[choice] for choice in symbols.choices),
            *derivation.weights.values(),
        )

    def of_problem(self, problem: Problem) -> list[Function]:
        at_edges = problem.limits or problem.switchers or problem.surfaces
        edge = [self._edge(problem)] if at_edges else []
        jump = [self._jump(problem)] if self.derivation.model.events else []
        functions = [self._point(problem), self._end(problem), *edge, *jump]
        derivation = self.derivation
        is_game = problem.name in ("game", "indifferent")
        if is_game or (problem is derivation.joint and derivation.has_potential):
            functions += [self._tangent(each, problem.owner is not None) for each in functions]
        return functions

    def _tangent(self, function: Function, optimises: bool) -> Function:
        """Its derivative in the parameters. Where nothing is optimised, every multiplier is 0."""
        labels = [f"the change in {label}" for label in function.labels]
        weights = [fresh(f"weight {i}") for i in range(len(labels) * optimises)]
        labels += [f"the change in the slope in {v.name}" for v in function.variables if optimises]
        return replace(
            function,
            name=f"{function.name}_tangent",
            data=(*function.data, *weights, *(fresh(f"change {p.name}") for p in self.parameters)),
            labels=tuple(labels),
            derivatives=False,
            vectorised=False,
            hessian=optimises,
            tangent=True,
            heat=Heat.COLD,
        )

    def _given_constants(self, problem: Problem) -> dict[Symbol, Expr]:
        unknown = {constant.symbol for constant in problem.constants}
        change = {symbol: held for symbol, held in self.held.items() if symbol not in unknown}
        tf = self.derivation.model.tf
        return change | {tf: self.derivation.symbols.start + change.get(tf, tf)}

    def _from_start(self, terminal: Expr) -> tuple[Expr, Expr]:
        return without_late_start(self.derivation.model, terminal, self.derivation.symbols.start)

    def _along(
        self, problem: Problem, *, rivals: bool = True
    ) -> tuple[list[Symbol], list[Symbol], dict[Symbol, Expr], Expr]:
        """The variables and data of a point, the problem's symbols in their terms, and dt/dτ."""
        model, symbols = self.derivation.model, self.derivation.symbols
        variables = [d.variable for d in problem.differential]
        unknowns = [v.symbol for v in (*variables, *problem.algebraic, *problem.constants)]
        change = self._given_constants(problem)
        tf = change[model.tf] - symbols.start
        data = [symbols.origin, symbols.lag, symbols.pace, symbols.stretch]
        elapsed, pace = symbols.origin + symbols.lag * tf, symbols.pace
        before, after = symbols.shifts
        if before in unknowns:
            data += [symbols.share, symbols.crowding]
            elapsed += before + symbols.share * (after - before)
            pace = change[symbols.pace] = pace + symbols.crowding * (after - before)
        change[model.t] = symbols.start + elapsed
        if rivals and (given := given_controls(self.derivation, problem)):
            # A rival's control is read by clock time. Its Taylor series about the time at which
            # the assembly looked it up gives exact derivatives in the times that move.
            data.append(fresh("lookup time"))
            late = elapsed - data[-1] if tf == model.tf or before in unknowns else sp.S.Zero
            for control in given:
                value, slope, bend = (fresh(f"{control}{primes}") for primes in ("", "'", "''"))
                data += [value, slope, bend]
                change[control] = value + late * (slope + late * bend / 2)
        return unknowns, data, change, pace + symbols.stretch * tf

    def _point(self, problem: Problem) -> Function:
        """Rates, path rows, integrands and the running cost, per unit of τ where they are rates."""
        unknowns, data, change, pace = self._along(problem)

        def paced(expression: Expr) -> Expr:
            return pace * substitute(expression, change)

        outputs = [(d.label, paced(d.rate)) for d in problem.differential]
        outputs += [(row.label, substitute(row.expression, change)) for row in problem.path_rows]
        outputs += [(r.label, paced(r.integrand)) for r in problem.end_rows if r.integrand != 0]
        outputs.append(("the running cost", paced(problem.running)))
        name = f"{problem.name}_point"
        return self._function(
            name, unknowns, outputs, data, derivatives=True, vectorised=True, heat=Heat.WARM
        )

    def _edge(self, problem: Problem) -> Function:
        """What is read at edges: limits on the states, and switching functions and surfaces."""
        unknowns, data, change, _ = self._along(problem)
        outputs = [(row.label, substitute(row.expression, change)) for row in problem.limits]
        outputs += [
            ("a switching function", substitute(s.slope, change)) for s in problem.switchers
        ]
        outputs += [
            ("a switching surface", substitute(surface, change)) for surface in problem.surfaces
        ]
        name = f"{problem.name}_edge"
        return self._function(name, unknowns, outputs, data, derivatives=True)

    def _jump(self, problem: Problem) -> Function:
        """At an event: the jumps, how late its edge is, and the end rows' impulses."""
        model, symbols = self.derivation.model, self.derivation.symbols
        _, data, change, _ = self._along(problem, rivals=False)
        late = model.t - by_event(symbols, [event.time for event in model.events])
        outputs = [(f"the jump, with {d.label}", d.jump) for d in problem.differential]
        outputs.append(("the time past an event", late))
        outputs += [(row.label, row.impulse) for row in problem.end_rows if row.impulse != 0]
        read = [variable.symbol for variable in read_at_events(self.derivation, problem)]
        variables = [d.variable.symbol for d in problem.differential]
        variables += [*read, *map(symbols.after, read), *(c.symbol for c in problem.constants)]
        return self._function(
            f"{problem.name}_jump",
            variables,
            [(label, substitute(expression, change)) for label, expression in outputs],
            [*data, symbols.which],
            derivatives=True,
        )

    def _end(self, problem: Problem) -> Function:
        change = self._given_constants(problem)
        outputs = [(row.label, substitute(row.expression, change)) for row in problem.end_rows]
        outputs.append(
            ("the terminal cost", substitute(self._from_start(problem.terminal)[0], change))
        )
        variables = [d.first for d in problem.differential]
        variables += [d.variable.symbol for d in problem.differential]
        variables += [v.symbol for v in (*final_algebraic(problem), *problem.constants)]
        name = f"{problem.name}_end"
        return self._function(name, variables, outputs, derivatives=True, heat=Heat.WARM)

    def of_model(self) -> list[Function]:
        """The game as written, on (t, tf, states, controls, choices), for rollouts and checks."""
        derivation = self.derivation
        model, symbols = derivation.model, derivation.symbols
        path = [r for limits in derivation.restrictions for r in limits.path]
        end = [r for limits in derivation.restrictions for r in limits.end]
        kinks = [
            kink
            for limits in derivation.restrictions
            for kink in (limits.running_kinks | limits.terminal_kinks).values()
        ]
        true_kinks = {kink.symbol: kink.sign * kink.node for kink in kinks}
        # The game as written cannot break a kink's restrictions, so they report only its size.
        sizes = {kink.symbol: sp.Add(*map(sp.Abs, kink.branches)) for kink in kinks}

        def written(restriction: Restriction) -> Expr:
            stands = [
                sizes[symbol] for symbol in symbols_of(restriction.expression) if symbol in sizes
            ]
            return stands[0] if stands else restriction.expression

        terminals = [(p, self._from_start(cost(p)[0])) for p in model.players]
        groups: dict[str, Labelled] = {
            "offsets": [(f"the cost of {p.name!r} at the start", at) for p, (_, at) in terminals],
            "rates": [(f"the rate of {s.name!r}", s.rate) for s in model.states]
            + [(f"the running cost of {p.name!r}", cost(p)[1]) for p in model.players]
            + [
                ("the integrand of a budget", substitute(r.integrand, true_kinks))
                for r in end
                if r.integrand != 0
            ],
            "path": [(f"the constraint {r.key}", written(r)) for r in path],
            "end": [(f"the terminal cost of {p.name!r}", left) for p, (left, _) in terminals]
            + [(f"the constraint {r.key}", written(r)) for r in end],
            "initial": [
                (f"the initial value of {state.name!r}", initial)
                for state, initial in zip(model.states, symbols.initial, strict=True)
            ],
            "outputs": [(f"the output {o.name!r}", o.expression) for o in model.outputs],
            "positions": [
                (f"the position of {player.name!r}", coordinate)
                for player in model.players
                for position in player.positions
                for coordinate in position
            ],
            "outlines": [("a limit or an ending", outline.gap) for outline in outlines(model)],
            "lookups": [
                (f"a coordinate in {call.table_name!r}", coordinate)
                for call in table_calls(derivation)
                for coordinate in call.coordinates
            ],
            "partial_calls": [("a partial function", c) for c in partial_calls(derivation)],
            "switches": [("a switching function", switch) for switch in switches(derivation)],
            "surfaces": [
                ("a switching surface", surface.expression) for surface in derivation.surfaces
            ],
            "over": [("the ending at the start", gap) for gap in over_at_start(derivation)],
            "end_switches": [("a switching function", s) for s in end_switches(derivation)],
            "event_switches": [("a switching function", s) for _, s in event_switches(derivation)],
            "events": [("the time of an event", m.time - symbols.start) for m in model.events],
            "conditions": [
                (f"the condition of {e.name!r}", sp.S.Zero if e.condition is None else e.condition)
                for e in model.named_events
            ],
        }
        variables = [model.t, model.tf, *symbols.states, *symbols.controls, *symbols.choices]
        clock = {time: symbols.start + time for time in (model.t, model.tf)}

        def on_clock(outputs: Labelled) -> Labelled:
            return [(label, substitute(expression, clock)) for label, expression in outputs]

        functions = [
            self._function(
                f"model_{name}",
                variables,
                on_clock(outputs),
                vectorised=name == "rates",
                heat=Heat.HOT if name == "rates" else Heat.COLD,
            )
            for name, outputs in groups.items()
            if outputs
        ]
        if model.events:
            jumps = zip(model.states, state_jumps(model, symbols), strict=True)
            changes = [(f"the jump of {state.name!r}", jump) for state, jump in jumps]
            functions.append(self._function("model_jump", variables, changes, [symbols.which]))
        for follower in derivation.conditions:
            if follower.timing == "norm":
                data = [follower.multipliers[r.key] for r in follower.restrictions.end]
                outputs = [
                    ("the cost of time", follower.time_cost),
                    (
                        "the gain from time",
                        substitute(follower.transversality - follower.time_cost, true_kinks),
                    ),
                ]
                name = f"model_timing{follower.index}"
                functions.append(self._function(name, variables, on_clock(outputs), data))
        return functions

    def with_derivatives(self) -> list[Function]:
        """The game as written, for strategies. It reads (t, pace, states, controls).

        `model_point` writes the rates and the running costs, times the pace at which time passes,
        and then each noise's sizes and the path restrictions. `model_final` is `model_end` at t.
        An open-loop game with no memory has them for the planner, and for a best response to
        strategies.
        """
        derivation = self.derivation
        model, symbols, limits = derivation.model, derivation.symbols, derivation.restrictions
        remembers = model.events or symbols.choices or any(p.budgets for p in model.players)
        is_planned = model.horizon.fixed is not None
        if remembers or not (model.feedback or derivation.equilibrium.followers or is_planned):
            return []
        # Only strategies and the planner's shooting, which takes no leader, step along a path.
        is_stepped = model.feedback or (is_planned and derivation.equilibrium.kind != "stackelberg")
        variables = [model.t, symbols.pace, *symbols.states, *symbols.controls]
        now, last = (symbols.start + time for time in (model.t, self.held[model.tf]))
        paced = [(f"the rate of {s.name!r}", s.rate) for s in model.states]
        paced += [(f"the running cost of {p.name!r}", cost(p)[1]) for p in model.players]
        along = [(label, symbols.pace * rate) for label, rate in paced]
        along += [("the size of a noise", size) for noise in model.noises for size in noise.sizes]
        along += [_imposed(r) for own in limits for r in own.path]
        final = [
            (f"the terminal cost of {p.name!r}", self._from_start(cost(p)[0])[0])
            for p in model.players
        ]
        final += [_imposed(r) for own in limits for r in own.end]
        return [
            self._function(
                name,
                variables,
                [(label, substitute(e, {model.t: now, model.tf: tf})) for label, e in outputs],
                derivatives=True,
                vectorised=outputs is along and model.feedback is not None,
                heat=Heat.HOT if outputs is along and is_stepped else Heat.COLD,
            )
            for name, outputs, tf in (("model_point", along, last), ("model_final", final, now))
        ]

    def setup(self, expressions: Sequence[Expr]) -> Function:
        """Initial states, bounds and the horizon, from the user's parameters alone."""
        labels = tuple(str(expression) for expression in expressions)
        outputs = tuple(expressions), labels
        return Function("setup", (), (), self.parameters, *outputs, False, False, heat=Heat.COLD)

    def _function(
        self,
        name: str,
        variables: Sequence[Symbol],
        outputs: Labelled,
        data: Sequence[Symbol] = (),
        *,
        derivatives: bool = False,
        vectorised: bool = False,
        heat: Heat = Heat.COLD,
    ) -> Function:
        sides = self.derivation.symbols.sides
        return Function(
            name=name,
            variables=tuple(variables),
            data=tuple(data),
            parameters=self.parameters,
            outputs=tuple(substitute(e, sides) if sides else e for _, e in outputs),
            labels=tuple(label for label, _ in outputs),
            derivatives=derivatives,
            vectorised=vectorised,
            heat=heat,
        )
