"""Run scenarios on processes of this machine.

They are plain subprocesses. Unlike `multiprocessing`'s, these never run the caller's script again,
and their BLAS can be limited to one thread without touching the caller's environment.
"""

import json
import os
import pickle
import selectors
import subprocess
import sys
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import suppress

from . import worker
from .records import Outcome, SweepError, Work, crashed

_ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
_TICK = 0.5


class _Lane:
    """A process, and the stretch of scenarios that waits for it."""

    def __init__(self, work: Work, waiting: deque[int]) -> None:
        self.waiting, self.current = waiting, -1
        # In a session of its own it does not see Ctrl-C, which is the sweep's to handle.
        self.process = subprocess.Popen(
            [sys.executable, "-P", worker.__file__],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
            start_new_session=True,
        )
        assert self.process.stdin and self.process.stdout
        self.requests, self.answers = self.process.stdin, self.process.stdout
        self.send((str(work.folder), work.key, work.settings, work.spreads))

    def send(self, request: object) -> None:
        # A process that has died is noticed when its answers end.
        with suppress(BrokenPipeError):
            self.requests.write(pickle.dumps(request))
            self.requests.flush()

    def receive(self) -> Outcome | None:
        line = self.answers.readline()
        outcome: Outcome | None = json.loads(line) if line.endswith(b"\n") else None
        if outcome and "unusable" in outcome:
            raise SweepError(f"a worker could not load the package: {outcome['unusable']}")
        return outcome

    def stop(self) -> int:
        self.process.kill()
        self.answers.close()
        with suppress(BrokenPipeError):
            self.requests.close()
        return self.process.wait()


def run_locally(
    work: Work, scenarios: Sequence[tuple[dict[str, float], float]], workers: int
) -> Generator[dict[int, Outcome], None, None]:
    """Yield outcomes by index as they arrive, and an empty dictionary now and then if none do.

    A scenario is the arguments of `Worker.solve`.
    """
    count = min(workers, len(scenarios))
    lanes: list[_Lane] = []
    suspects: set[int] = set()
    selector = selectors.DefaultSelector()

    def start(waiting: deque[int]) -> _Lane:
        lanes.append(lane := _Lane(work, waiting))
        selector.register(lane.answers, selectors.EVENT_READ, lane)
        return lane

    def retire(lane: _Lane) -> int:
        selector.unregister(lane.answers)
        lanes.remove(lane)
        return lane.stop()

    def feed(lane: _Lane) -> None:
        if not lane.waiting:
            longest = max((other.waiting for other in lanes), key=len)
            lane.waiting.extendleft([longest.pop() for _ in range((len(longest) + 1) // 2)])
        if not lane.waiting:
            retire(lane)
            return
        lane.current = lane.waiting.popleft()
        lane.send(scenarios[lane.current])

    try:
        for i in range(count):
            first, last = (k * len(scenarios) // count for k in (i, i + 1))
            feed(start(deque(range(first, last))))
        while lanes:
            arrived = {}
            for key, _ in selector.select(_TICK):
                lane = key.data
                index, outcome = lane.current, lane.receive()
                if outcome is None:
                    status = retire(lane)
                    lane = start(lane.waiting)
                    if index in suspects:
                        outcome = crashed(f"exit status {status}")
                    else:
                        suspects.add(index)
                        lane.waiting.appendleft(index)
                if outcome is not None:
                    arrived[index] = outcome
                feed(lane)
            yield arrived
    finally:
        for lane in lanes:
            lane.stop()
        selector.close()
