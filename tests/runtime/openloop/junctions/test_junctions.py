"""The table of junctions: how its rows are found, kept, and solved for."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from gamegen.runtime.trajectories.junctions import (
    BREAKPOINT,
    EVENT,
    KINK,
    SWITCH,
    Junction,
    junctions_at,
)
from gamegen.runtime.trajectories.mesh import Mesh
from gamegen.runtime.trajectories.schemes import SCHEMES

QUARTERS = Mesh.uniform(SCHEMES["gauss"], 0, 4, 4)


def with_rows(mesh, kind, *times):
    return mesh.with_junctions([kind], junctions_at(kind, np.array(times)))


def rows(mesh):
    return [(row.kind.name, pytest.approx(row.time, abs=1e-6)) for row in mesh.junctions]


def test_a_junction_gets_an_edge_and_leaves_no_sliver():
    mesh = with_rows(QUARTERS, KINK, 0.5, 2.01)
    assert_allclose(mesh.edges, [0, 0.5, 1, 2.01, 3, 4])
    assert mesh.breaks.tolist() == [True, True, False, True, False, True]


def test_a_junction_does_not_displace_another():
    mesh = with_rows(with_rows(QUARTERS, BREAKPOINT, 2.0), KINK, 2.01)
    assert_allclose(mesh.edges, [0, 1, 2, 2.01, 3, 4])


def test_an_event_that_is_past_is_left_out():
    mesh = with_rows(QUARTERS, EVENT, -1.0)
    assert (mesh.junctions, mesh.start) == ((), 0)


def test_a_breakpoint_stays_put_while_the_horizon_stretches():
    mesh = with_rows(with_rows(QUARTERS, BREAKPOINT, 1.0), KINK, 3.0).spanning(0, 7)
    assert rows(mesh) == [("BREAKPOINT", 1), ("KINK", 5)]


def test_other_intervals_keep_the_junctions_that_are_not_located_afresh():
    mesh = QUARTERS.with_junctions([EVENT], [Junction(EVENT, 1.0, number=2)])
    mesh = with_rows(with_rows(mesh, SWITCH, 2.0), KINK, 3.0).bisected()
    assert rows(mesh) == [("EVENT", 1), ("SWITCH", 2)]
    assert_allclose(mesh.event_times(3), [np.nan, np.nan, 1])
    assert not mesh.is_plain and with_rows(QUARTERS, BREAKPOINT, 1.0).is_plain


def test_a_node_on_a_breakpoint_is_read_on_its_own_side():
    mesh = with_rows(Mesh.uniform(SCHEMES["lobatto5"], 0, 4, 4), BREAKPOINT, 2.0)
    assert mesh.times[1, -1] < 2 < mesh.times[2, 0]


@pytest.mark.parametrize("kinks", [False, True])
def test_posing_finds_the_breakpoints_and_the_kinks_that_a_start_crosses(tent, kinks):
    start = tent.path(np.linspace(0, 1, 5), {"x": lambda t: t**2}, {"u": 1})
    mesh = tent.posed(tent.context(), start, kinks=kinks)[0].mesh
    assert rows(mesh) == [("BREAKPOINT", 0.7), ("KINK", 0.3**0.5)][: 1 + kinks]


def test_the_time_of_a_kink_is_an_unknown(tent, backend):
    """The optimal u is constant, so the kink comes after log(1.3) of log(1.3 × 1.7)."""
    context = tent.context(backend=backend)
    start = tent.path(np.linspace(0, 1, 7), {"x": lambda t: t}, {"u": 0.8})
    solved = tent.correct(context, *tent.posed(context, start, kinks=True), 0.0)
    assert rows(solved.trajectory.mesh)[1] == ("KINK", np.log(1.3) / np.log(1.3 * 1.7))


def test_arcs_are_read_from_a_blurred_switch_and_its_time_is_an_unknown(cart, backend):
    context = cart.context(backend=backend)
    rough = cart.Search(
        cart.context(), context.game.problem, context.scaler.typical, cart.Strategy()
    )
    rough = rough.run().best()
    arcs = cart.read_arcs(context.model, context.game.problem, rough.trajectory, rough.scales)
    assert arcs.structure == ((1, -1),)
    early = type(arcs)(arcs.times - 0.05, arcs.modes)
    assert rows(cart.on_arcs(context, rough, early).trajectory.mesh) == [("SWITCH", 2 - 2**0.5)]
