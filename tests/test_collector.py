"""A build leaves the garbage collector as it found it."""

import gc
import weakref

import pytest

from gamegen.collector import seldom_collecting


def test_blocks_that_overlap_and_fail_restore_the_thresholds():
    usual, first, second = gc.get_threshold(), seldom_collecting(), seldom_collecting()
    first.__enter__()
    with pytest.raises(ZeroDivisionError), second:
        assert gc.get_threshold()[0] > usual[0]
        first.__exit__(None, None, None)
        raise ZeroDivisionError
    assert gc.get_threshold() == usual


def test_garbage_made_in_a_block_is_still_collected():
    class Cycle:
        pass

    with seldom_collecting():
        cycle = Cycle()
        cycle.itself, alive = cycle, weakref.ref(cycle)
        del cycle
    gc.collect()
    assert alive() is None
