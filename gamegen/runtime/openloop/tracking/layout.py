"""Describe a transcription to the C core, so that it can track solutions by itself."""

import copy

import numpy as np

from ...arrays import Floats, Integers
from ...game import description
from ...game.inputs import Inputs
from ...game.keys import TF
from ...native.tracker_layout import Decision, Places, TrackerLayout
from ...trajectories.schemes import Basis, Scheme, gauss_points
from ..context import Context
from ..local import tolerance_for
from ..transcription.complementarity import pairs_of
from ..transcription.transcription import Transcription
from .events import events_of, settled_by_events
from .hamiltonians import hamiltonians, timings
from .series import all_series, series_of


def can_track(transcription: Transcription, epsilon: float) -> bool:
    """Whether nothing in the NLP is tied to particular intervals, which may then move freely."""
    problem = transcription.problem
    plain = transcription.mesh.is_plain and not (problem.given or problem.jump)
    return problem.whole and plain and problem.smoothed == (epsilon > 0)


def tracker_layout(context: Context, transcription: Transcription, epsilon: float) -> TrackerLayout:
    """The transcription has to be on the mesh that its NLP was made with."""
    game, mesh, scales = context.game, transcription.mesh, transcription.scales
    timed = np.array([switch.timed for switch in game.switches], dtype=np.intp)
    ending = game.endings[0] if len(game.endings) == 1 else None
    link_index, link_slot, link_factor = _links(transcription, context.inputs)
    pairs, ways = pairs_of(transcription), game.ways_of(transcription.problem.owner)
    rows = {row.key: rows for rows, row in transcription.rows()}
    probes, rise, excess = _probes(mesh.scheme)
    return TrackerLayout(
        intervals=mesh.count,
        stages=mesh.scheme.stages,
        n_states=len(game.states),
        n_controls=len(game.controls),
        n_choices=len(game.choices),
        n_slots=len(context.inputs.slots),
        n_parameters=len(transcription.nlp.parameters),
        first_state=game.first_state,
        tf_parameter=game.first_choice - 2,
        start_parameter=game.first_choice - 1,
        first_choice=game.first_choice,
        tf_column=int(transcription.layout.constants[0]) if transcription.free_tf else -1,
        tf_low=slot_or_none(game.horizon.low),
        tf_high=slot_or_none(game.horizon.high),
        has_owner=transcription.problem.owner is not None,
        steers_switches=game.has_leader and not game.zero_sum,
        has_barriers=_has_barriers(transcription, len(pairs.rows)),
        time_size=scales[TF],
        tolerance=tolerance_for(context, transcription),
        epsilon=epsilon,
        nodes=mesh.scheme.c,
        weights=mesh.scheme.b,
        steps=mesh.widths / mesh.duration,
        series=all_series(transcription),
        controls=series_of(transcription, game.control_keys),
        decisions=_decisions(context, transcription),
        places=_places(transcription),
        link_index=link_index,
        link_slot=link_slot,
        link_factor=link_factor,
        pair_row=pairs.limits,
        pair_slack=pairs.slacks,
        pair_multiplier=pairs.multipliers,
        smoothed_rows=pairs.rows,
        rates=game.kernels["model_rates"],
        path=game.kernels.get("model_path"),
        end=None if ending is None else game.kernels["model_end"],
        switches=game.kernels["model_switches"] if timed.any() else None,
        rate_sizes=context.model.rate_sizes(scales),
        path_sizes=np.array([scales[restriction.key] for restriction in game.path]),
        path_equalities=np.array([restriction.equality for restriction in game.path], np.intp),
        timed=timed,
        ending=-1 if ending is None else len(game.players) + ending,
        ending_size=1.0 if ending is None else scales[game.end[ending].key],
        way_rows=np.array([rows[game.end[way].key][0] for way in ways], np.intp),
        way_outputs=len(game.players) + np.array(ways, np.intp),
        way_sizes=np.array([scales[game.end[way].key] for way in ways]),
        probes=probes,
        rise=rise,
        excess=excess,
        hamiltonians=hamiltonians(game, transcription),
        timings=timings(game, transcription),
        has_shifts=transcription.junctions is not None,
        events=events_of(game, transcription),
        settled=settled_by_events(game, transcription),
        room_rows=transcription.jumps.room_rows if transcription.jumps else np.array([-1]),
        conditions=game.kernels["model_conditions"] if any(e.waits for e in game.events) else None,
    )


def _has_barriers(transcription: Transcription, pairs: int) -> bool:
    nlp = transcription.nlp
    bounded = (np.isfinite(nlp.lower) | np.isfinite(nlp.upper)) & (nlp.lower < nlp.upper)
    limited = np.isfinite(nlp.row_lower) & (nlp.row_lower < nlp.row_upper)
    return bool(bounded.sum() + limited.sum() > 2 * pairs + transcription.free_tf)


def slot_or_none(slot: int | None) -> int:
    return -1 if slot is None else slot


def _decisions(context: Context, transcription: Transcription) -> tuple[Decision, ...]:
    keys = [variable.key for variable in transcription.problem.constants]
    columns = dict(zip(keys, transcription.layout.constants.tolist(), strict=True))
    return tuple(
        decision_of(each, columns.get(each.key, -1), transcription.scales[each.key])
        for each in context.game.decisions
    )


def decision_of(given: description.Decision, column: int, size: float) -> Decision:
    period = given.period if given.turns and given.period else 0.0
    return Decision(slot_or_none(given.low), slot_or_none(given.high), column, size, period)


def _places(transcription: Transcription) -> tuple[Places, ...]:
    """The first term is at the nodes. The clock of any other says where its points are."""
    mesh = transcription.mesh
    intervals = np.repeat(np.arange(mesh.count), mesh.scheme.stages)
    places = [Places(0, intervals, np.tile(mesh.scheme.c, mesh.count))]
    for number, term in enumerate(transcription.nlp.terms[1:], 1):
        if len(term.data):
            times = term.data[0] + term.data[1] * mesh.end
            if transcription.jumps:
                # These are edges, which go with the arc before them.
                edges = mesh.nearest(times)
                places.append(Places(number, np.maximum(edges - 1, 0), (edges > 0).astype(float)))
            else:
                places.append(Places(number, *mesh.locate(times)))
    return tuple(places)


def _links(transcription: Transcription, inputs: Inputs) -> tuple[Integers, Integers, Floats]:
    """Which slot sets each bound but those of tf, and by what factor. Three trials show it."""

    def bounds(slots: Floats) -> Floats:
        trial = copy.copy(inputs)
        trial.slots = slots
        lower, upper = transcription.bounds(trial)
        if transcription.free_tf:
            column = transcription.layout.constants[0]
            lower[column] = upper[column] = 0.0
        return np.nan_to_num(np.append(lower, upper), posinf=0.0, neginf=0.0)

    numbers = np.arange(len(inputs.slots), dtype=float)
    constant = bounds(0 * numbers)
    factors = bounds(0 * numbers + 1) - constant
    linked = np.flatnonzero(factors)
    return (
        linked,
        np.rint(bounds(numbers)[linked] / factors[linked]).astype(np.intp),
        factors[linked],
    )


def _probes(scheme: Scheme) -> tuple[Floats, Floats, Floats]:
    """A finer quadrature than the scheme's, among the scheme's nodes and the interval's end."""
    finer = Basis(gauss_points(scheme.stages + 1))
    probes = np.concatenate([finer.points, scheme.c, [1.0]])
    rise = np.zeros((len(probes), len(probes)))
    rise[:, : len(finer.points)] = finer.integrals(probes)
    excess = rise[-1] - np.concatenate([0 * finer.points, scheme.b, [0.0]])
    order = np.argsort(probes, kind="stable")
    return probes[order], rise[order][:, order], excess[order]
