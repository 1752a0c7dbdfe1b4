"""What `solve`, `simulate` and `verify` return."""

import os
import sys
import warnings
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _native, _options


class InputWarning(UserWarning):
    """Something in the input may make the answer wrong or misleading."""


def warn(sentences: list[str]) -> None:
    """Warns of each sentence, in the name of the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    for sentence in sentences:
        warnings.warn(sentence, InputWarning, stacklevel=level)


class Plan:
    """A verified plan. Times are integers where the input's are, and floats otherwise."""

    def __init__(self, solved: _native.Solved) -> None:
        tick, makespan, bound, reason = solved.figures()
        self._solved = solved
        self._ticks_per_unit = Fraction(tick).denominator
        number = int if self._ticks_per_unit == 1 else float
        self.makespan: float = number(makespan)
        self.lower_bound: float = number(bound)
        self.lower_bound_reason: str = reason
        self.gap: float = self.makespan / self.lower_bound - 1 if self.lower_bound else 0.0
        self.optimal: bool = makespan == bound
        self.utilisation: dict[str, float] = dict(solved.utilisation())
        self.stop_reason: str = solved.stop_reason
        self.notes: list[str] = solved.notes
        self.warnings: list[str] = solved.warnings
        warn(self.warnings)

    @cached_property
    def ids(self) -> list[str]:
        """Each job's id, in input order."""
        return self._solved.ids()

    @cached_property
    def starts(self) -> NDArray[Any]:
        """Each job's start, in input order."""
        return self._times(ends=False)

    @cached_property
    def ends(self) -> NDArray[Any]:
        """Each job's end, in input order."""
        return self._times(ends=True)

    def to_frame(self) -> Any:
        """A pandas frame with id, start and end, and clock times if it has a start."""
        import pandas as pd

        frame = pd.DataFrame({"id": self.ids, "start": self.starts, "end": self.ends})
        for name, ends in (("start_time", False), ("end_time", True)):
            if (times := self._solved.clock_times(ends)) is not None:
                frame[name] = times
        return frame

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the plan as the command does: as CSV, unless `path` ends in .json or .vsb."""
        Path(path).write_bytes(self._solved.file(Path(path).suffix[1:]))

    def save_report(self, path: str | os.PathLike[str], *, what_if: bool = True) -> None:
        """Writes the HTML report, or the charts alone if `path` ends in .svg."""
        is_svg = Path(path).suffix.lower() == ".svg"
        text = self._solved.svg() if is_svg else self._solved.html(what_if)
        Path(path).write_text(text, encoding="utf-8")

    def _times(self, ends: bool) -> NDArray[Any]:
        ticks = self._solved.ticks(ends)
        return ticks if self._ticks_per_unit == 1 else ticks / float(self._ticks_per_unit)

    def _repr_svg_(self) -> str:
        return self._solved.svg()

    def __repr__(self) -> str:
        return f"Plan(makespan={self.makespan}, lower_bound={self.lower_bound})"


class Forecast:
    """When a batch may end, from many runs with random durations. Times are in the plan's unit.

    One run in ten has ended by `p10`, half by `p50`, and nine in ten by `p90`. `ends` has the end
    of each run in ascending order, and `plan` is what happens if every estimate comes true.
    """

    def __init__(self, solved: _native.Solved) -> None:
        self._solved = solved
        self.plan: Plan = Plan(solved)
        self.ends: NDArray[np.float64] = np.array(solved.forecast_ends())
        self.p10: float = self.percentile(10)
        self.p50: float = self.percentile(50)
        self.p90: float = self.percentile(90)
        self.notes: list[str] = solved.notes
        self.warnings: list[str] = solved.warnings

    def percentile(self, percent: int) -> float:
        """The first time by which at least `percent` in a hundred of the runs had ended."""
        return self._percentile(percent)[0]

    def clock_time(self, percent: int) -> str | None:
        """That time as a date and time of day, if the batch has a `start`."""
        return self._percentile(percent)[1]

    def save_report(self, path: str | os.PathLike[str]) -> None:
        """Writes the HTML report, or the charts alone if `path` ends in .svg."""
        self.plan.save_report(path)

    def _percentile(self, percent: int) -> tuple[float, str | None]:
        _options.check_range("percent", percent, 0, 100)
        found = self._solved.percentile(percent)
        assert found is not None
        return found

    def __repr__(self) -> str:
        return f"Forecast(p10={self.p10}, p50={self.p50}, p90={self.p90})"


@dataclass(frozen=True)
class Verdict:
    """True if the plan is valid. `violations` has the first 1,000 faults as sentences."""

    violation_count: int
    violations: list[str]
    warnings: list[str] = field(default_factory=list, repr=False, compare=False)

    def __bool__(self) -> bool:
        return self.violation_count == 0
