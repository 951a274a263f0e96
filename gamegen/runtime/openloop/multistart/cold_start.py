"""A rough solve from an initial guess, which may run on a spare core until it is wanted."""

from ...native import Iterate, _core
from ...trajectories.junctions import KINK
from ...trajectories.trajectory import Trajectory
from ..context import ROUGH, Context
from ..homotopies.corrector import correct
from ..local import begin, optimise, pose
from ..profiles import Profile
from ..solved import Cycling, Solved
from ..transcription.coding import cold_start, encode
from ..transcription.transcription import Transcription


class ColdStart:
    """Calling it gives the solution. With no first `barrier`, the back end chooses one."""

    def __init__(
        self,
        context: Context,
        posed: tuple[Transcription, Trajectory],
        profile: Profile,
        barrier: float,
    ) -> None:
        self._context, self._profile, self._barrier = context, profile, barrier
        self._posed: tuple[Transcription, Iterate] | None = posed[0], cold_start(*posed)
        self._job: _core.Job | None = None

    def begin(self) -> None:
        assert self._posed is not None
        self._job = begin(self._context, *self._posed, self._profile, self._barrier)

    def cancel(self) -> None:
        """The next start takes over its memory, which spares that the page faults."""
        if self._job:
            self._job.cancel()
        self._job = self._posed = None

    def __call__(self) -> Solved:
        assert self._posed is not None
        context, posed = self._context, self._posed
        try:
            return optimise(context, *posed, self._profile, barrier=self._barrier, job=self._job)
        except Cycling as cycling:
            return _across_kinks(context, posed[0], cycling)
        finally:
            self.cancel()


def _across_kinks(context: Context, old: Transcription, cycling: Cycling) -> Solved:
    """The solution near iterates that cycled, on a mesh with a junction at each kink."""
    new, start = pose(context, old.problem, cycling.last, old.scales, old.rivals, kinks=True)
    if not start.mesh.rows(KINK):
        raise cycling
    return correct(context, new, encode(new, start), 0.0, ROUGH)
