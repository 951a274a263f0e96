"""How surely random scenarios of the paper's game solve with no guess, judged by shooting."""

import numpy as np

from .harness import duration, example, table
from .sweep import scenarios

COUNT = 300


def main() -> None:
    orbital = example("orbital")
    solutions = [orbital.solve(values, strict=False) for values in scenarios(COUNT)]
    differences = []
    for solution in solutions:
        if solution.verified:
            try:
                differences.append(solution.shooting().difference)
            except ArithmeticError:
                differences.append(np.nan)
    seconds = [solution.seconds for solution in solutions]
    row = (
        COUNT,
        len(differences),
        int(np.sum(np.array(differences) <= 1e-6)),
        f"{np.nanmax(differences):.0e}",
        duration(float(np.median(seconds))),
        duration(max(seconds)),
    )
    header = ("Drawn", "Verified", "Within 1e-6 of shooting", "Largest gap", "Median", "Slowest")
    table(header, [row])


if __name__ == "__main__":
    main()
