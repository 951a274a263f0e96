"""Whether a solve may use more than its caller's thread."""

import os


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def has_spare_core() -> bool:
    """OMP_NUM_THREADS=1 says no, as it does to NumPy. The workers of a sweep have it set."""
    return os.environ.get("OMP_NUM_THREADS", "").strip() != "1" and usable_cores() > 1
