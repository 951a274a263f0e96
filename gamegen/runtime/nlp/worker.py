"""Run a back end on another thread, so that a long factorisation cannot hold up its caller.

IPOPT and SciPy can be stopped only between iterations. On Ctrl-C or at the deadline the caller
leaves at once. The worker stops when it next can, and until then it keeps the NLP.
"""

import math
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait

from ..native import Nlp
from .result import Result

# A wait without a timeout misses a signal that another thread receives.
_POLL_SECONDS = 0.1
# A back end that stops by itself within this long of the deadline reports its last iterate.
_GRACE_SECONDS = 0.5


def run_in_worker(
    nlp: Nlp, solve: Callable[[], Result], deadline: float, tick: Callable[[], None] | None
) -> Result | None:
    """What `solve` returns, or None if it runs well past the deadline."""
    future: Future[Result] = Future()

    def work() -> None:
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(solve())
            except BaseException as error:
                future.set_exception(error)

    def finish(seconds: float = math.inf, tick: Callable[[], None] | None = None) -> bool:
        until = time.monotonic() + seconds
        while not future.done() and time.monotonic() < until:
            wait([future], _POLL_SECONDS)
            if tick:
                tick()
        return future.done()

    # This waits out an earlier worker, and refuses an NLP that another thread is solving.
    with nlp:
        # Not a daemon: SuperLU crashes if Python shuts down while it is running.
        worker = threading.Thread(target=work, name="gamegen back end", daemon=False)
    try:
        worker.start()
        if finish(max(deadline - time.monotonic(), 0) + _GRACE_SECONDS, tick):
            return future.result()
    finally:
        if not future.cancel() and not future.done():
            nlp.abandon(worker.ident or 0, finish)
    return None
