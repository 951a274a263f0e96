"""Collect a sweep's outcomes: into results, the results file and reports of progress."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

from .records import Outcome, Progress, Result, Scenario
from .results import ResultsFile


class Tally:
    """Starts from the outcomes in the file's journal. Scenarios with one key share one outcome."""

    def __init__(
        self,
        scenarios: Sequence[Scenario],
        keys: Sequence[str],
        file: ResultsFile | None,
        progress: Callable[[Progress], None] | None,
    ) -> None:
        self._scenarios, self._file, self._progress = scenarios, file, progress
        self._found: dict[int, Result] = {}
        self._failed = 0
        self._rows = defaultdict(list)
        for index, key in enumerate(keys):
            self._rows[key].append(index)
        known = file.journal.outcomes if file else {}
        # A crash may have had nothing to do with the scenario, so that is tried again.
        self._keep({k: v for k, v in known.items() if k in self._rows and v["status"] != "crashed"})
        self._reused = len(self._found)
        self._report()

    def unfinished(self) -> list[int]:
        return [index for index in range(len(self._scenarios)) if index not in self._found]

    def add(self, outcomes: Mapping[str, Outcome]) -> None:
        if self._file and outcomes:
            self._file.record(outcomes)
        self._keep(outcomes)
        if outcomes:
            self._report()

    def results(self) -> list[Result]:
        return [self._found[index] for index in range(len(self._scenarios))]

    def _keep(self, outcomes: Mapping[str, Outcome]) -> None:
        for key, outcome in outcomes.items():
            for index in self._rows[key]:
                scenario = self._scenarios[index]
                result = Result(scenario.id, scenario.values, remarks=scenario.remarks, **outcome)
                self._found[index] = result
                self._failed += not result.success
                if self._file:
                    self._file.add(index, result)
        if self._file:
            self._file.write_if_due()

    def _report(self) -> None:
        if self._progress:
            total, done = len(self._scenarios), len(self._found)
            self._progress(Progress(total, done, self._failed, self._reused))
