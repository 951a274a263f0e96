"""Adaptation: estimate the error, choose junctions and intervals, transfer, and solve again."""

from ...errors import Failure, first_success, unless_it_fails
from ...game.keys import TF, Kind
from ...trajectories.junctions import Arcs
from ...trajectories.mesh import Mesh
from ...trajectories.schemes import SCHEMES
from ..context import ROUGH, Context
from ..homotopies.newton import from_joint_optimum
from ..homotopies.smoothing import final_epsilon, less_smoothed
from ..profiles import WARM
from ..solved import Solved
from .arcs import ARC_ITERATIONS, ArcTrials, on_arcs, require_right_signs, without_arcs
from .corner_times import with_corner_times
from .estimate import Estimate
from .progress import Progress, Refined
from .remesh import slightly_finer
from .transfer import ROUGH_ERROR, joint_optimum, moved

MOST_PASSES = 40

LONGEST = 1e9
"""How long a free horizon may last, in floors of the duration: a million typical durations."""

OVERSIZED = 30
"""An NLP's tolerance is relative to its sizes. If they are this far too large, it is posed anew."""

UNRESOLVED = 3e-3
"""From an error above this, the next mesh will not be the last, and is solved only roughly."""

JOINT_SHARE = 1 / 3
"""A joint problem aims this far under the target. A pass is cheaper than a failed `mesh` check."""


def adapt(
    context: Context,
    solved: Solved,
    target: float,
    trials: ArcTrials | None = None,
    *,
    path: bool = True,
) -> Refined:
    """`solved` has to be on the scheme that is wanted, and to full precision among rivals.

    With `path`, the errors of controls and costates are pursued too. A caller who adapts again
    passes the same `trials`, so that arcs which have failed are not tried afresh.
    """
    trials = trials or ArcTrials()
    if solved.trajectory.mesh.arcs:
        if refined := unless_it_fails(_along_arcs, context, solved, target):
            return refined
        solved = without_arcs(context, solved)

    def jointly() -> Solved:
        joint = joint_optimum(context, solved.trajectory, solved.scales)
        joint = adapt(context, joint, JOINT_SHARE * target, trials, path=path).solved
        return from_joint_optimum(context, joint, final_epsilon(context, solved.transcription))

    progress = Progress(context, target, path=path)
    if _is_refined_jointly(context, solved):
        solved = unless_it_fails(jointly) or solved
    return _loop(context, solved, progress, trials)


def _loop(
    context: Context, solved: Solved, progress: Progress, trials: ArcTrials | None
) -> Refined:
    for _ in range(MOST_PASSES):
        if solved.is_blocked or _is_at_anchor(solved) or _is_oversized(context, solved):
            if progress.is_over_budget:
                break
            solved = moved(context, solved)
            continue
        solved, found = with_corner_times(context, solved, progress.target)
        epsilon, is_rough = (
            final_epsilon(context, solved.transcription),
            solved.rough and solved.alone,
        )
        is_final = solved.epsilon <= 1.01 * epsilon and not is_rough
        progress.note(solved, found, may_be_answer=is_final)
        mesh, error = progress.next_mesh(solved, found), float(found.essential.max())
        is_last = mesh is None and is_final
        arcs = trials.worth_trying(context, solved, error, is_last=is_last) if trials else None
        if arcs and (refined := _tried(context, solved, arcs, progress.target)):
            return refined
        if is_last:
            break
        try:
            if mesh:
                solved = _on_finer_mesh(context, solved, mesh, found)
            elif is_rough:
                solved = moved(context, solved, error=10 * ROUGH)
            solved = less_smoothed(context, solved, epsilon)
        except Failure as failure:
            failed_before, progress.failure = progress.failure, failure.kept()
            if is_final or failed_before:
                break
    return progress.outcome()


def _on_finer_mesh(context: Context, solved: Solved, mesh: Mesh, found: Estimate) -> Solved:
    """If Newton's method fails, a smaller step is quicker than another back end, and surer."""
    error, old = float(found.essential.max()), solved.trajectory.mesh
    context = context.roughly() if error > UNRESOLVED and solved.transcription.one_cost else context
    same_backend = context._replace(resort=context.resort and WARM)
    return first_success(
        lambda: moved(same_backend, solved, mesh, error, touches=error < ROUGH_ERROR),
        lambda: moved(context, solved, slightly_finer(old, found.essential), error),
    )


def _tried(context: Context, solved: Solved, arcs: Arcs, target: float) -> Refined | None:
    # One player's arcs that Newton's method cannot solve are as a rule misread.
    context = context.newton_only() if solved.alone else context
    try:
        return _along_arcs(context, on_arcs(context, solved, arcs), target)
    except Failure as failure:
        context.say(f"Arcs with {len(arcs.times)} switches failed: {failure.message}")
        return None


def _along_arcs(context: Context, solved: Solved, target: float) -> Refined:
    """Adapt between the switches, or raise `Failure`: misread arcs converge too."""
    arcs = solved.trajectory.mesh.arcs
    assert arcs is not None
    # Where H is flat in a lone player's control, no mesh makes the path's error small.
    path = bool(context.game.followers) or arcs.bang_bang
    budget = ARC_ITERATIONS * max(solved.transcription.layout.n, 1000)
    refined = _loop(
        context, solved, Progress(context, target, path=path, patience=1, budget=budget), None
    )
    if refined.stopped:
        raise Failure("inaccurate", refined.stopped)
    require_right_signs(context, refined.solved)
    return refined


def _is_refined_jointly(context: Context, solved: Solved) -> bool:
    """Whether it is a rough equilibrium of a game with a potential, to be refined on that."""
    transcription = solved.transcription
    is_rough = solved.epsilon > final_epsilon(context, transcription)
    return transcription.has_potential and is_rough and not transcription.problem.switchers


def _is_at_anchor(solved: Solved) -> bool:
    """Whether tf has fallen as far as its mesh allows. A tf that runs off either way fails."""
    transcription = solved.transcription
    if not transcription.free_tf:
        return False
    spare = solved.tf - transcription.earliest
    if spare > LONGEST * solved.scales.floors[TF]:
        raise Failure("unbounded", "the objective keeps improving as the final time grows")
    is_there = spare < 10 * transcription.least_span
    if is_there and not transcription.mesh.anchor:
        raise Failure("no_convergence", "the final time shrinks to the start")
    return is_there


def _is_oversized(context: Context, solved: Solved, factor: float = OVERSIZED) -> bool:
    scales = context.measured(solved)
    keys = [key for key in scales.sizes if key.kind in (Kind.COST, Kind.STATE)]
    return any(solved.scales[key] > factor * scales[key] for key in keys)


def on_final_scheme(context: Context, rough: Solved) -> Solved:
    """The solution on the scheme that was asked for, and on the mesh if that is fixed."""
    count, mesh = context.settings.intervals, rough.trajectory.mesh
    scheme = SCHEMES[context.settings.method]
    if count is None:
        is_left_to_loop = rough.alone or _is_refined_jointly(context, rough)
        if is_left_to_loop and scheme is mesh.scheme and not _is_oversized(context, rough, 3):
            return rough
        return moved(context.roughly() if rough.alone else context, rough, Mesh(scheme, mesh.edges))
    solved = moved(context, rough, Mesh.uniform(scheme, mesh.start, rough.tf, count))
    for _ in range(MOST_PASSES):
        if not _is_oversized(context, solved):
            break
        solved = moved(context, solved)
    return less_smoothed(context, solved, final_epsilon(context, solved.transcription))
