"""Jobs on the queue's threads. `make sanitize` runs these under ThreadSanitizer."""

import math
import time

import numpy as np
import pytest

from gamegen.runtime.native import Iterate
from gamegen.runtime.native._core import Job

from ..nlps import brachistochrone, solve


def begun(kernels, intervals, rank=0):
    nlp, x = brachistochrone(kernels, intervals)
    start = Iterate(x, np.zeros(nlp.m), np.zeros(nlp.n))
    return nlp, x, Job(nlp, start, 1e-9, 500, math.inf, 0.0, 3, rank)


def test_jobs_end_in_any_order_with_the_answers_of_their_own_nlps(kernels):
    jobs = [begun(kernels, 10 + k, rank=k % 2) for k in range(8)]
    for nlp, _, job in reversed(jobs):
        status, (x, _, _), *_ = job.result(None)
        assert (status, x.size) == ("converged", nlp.n)
        assert x[-1] == pytest.approx(math.pi, rel=1e-4)


@pytest.mark.parametrize("seconds", [0, 0.002, 0.02])
def test_a_job_that_is_cancelled_at_any_stage_gives_its_nlp_back(kernels, seconds):
    nlp, x, job = begun(kernels, 300)
    time.sleep(seconds)
    job.cancel()
    assert solve(nlp, x).iterate.x[-1] == pytest.approx(math.pi, rel=1e-6)
