"""What `solve` and `verify` return."""

import os
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from . import _native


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
        self.notes: list[str] = solved.notes()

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


@dataclass(frozen=True)
class Verdict:
    """True if the plan is valid. `violations` has the first 1,000 faults as sentences."""

    violation_count: int
    violations: list[str]

    def __bool__(self) -> bool:
        return self.violation_count == 0
