"""Tables for pandas, which is imported only when one is asked for."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ..record import Record

if TYPE_CHECKING:
    from pandas import DataFrame


def frame(rows: Any, columns: Sequence[str]) -> "DataFrame":
    try:
        from pandas import DataFrame
    except ImportError as error:
        raise ImportError(
            "to_frame needs pandas. Install it with `pip install pandas`.", name="pandas"
        ) from error
    return DataFrame(rows, columns=list(columns))


def solution_frame(record: Record) -> "DataFrame":
    """A quantity that is itself named t gets its kind after it."""
    groups = {"state": record.states, "control": record.controls, "output": record.outputs}
    columns = {"t": record.t}
    for kind, group in groups.items():
        columns |= {f"t ({kind})" if name == "t" else name: row for name, row in group.items()}
    return frame(np.array(list(columns.values())).T, list(columns))
