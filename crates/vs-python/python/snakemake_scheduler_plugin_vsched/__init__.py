"""`snakemake --scheduler vsched`: lets vsched's dispatcher choose which ready jobs start.

Snakemake finds this package by its name, and imports it in every run whichever scheduler is chosen.
So this file is small, and the rest is imported when it is needed.
"""

import atexit
from collections.abc import Collection, Mapping
from typing import Any

from snakemake_interface_scheduler_plugins.base import SchedulerBase

__all__ = ["Scheduler"]

# Each new try reads the whole DAG, which is too slow to repeat for a fault that stays.
_MOST_FAULTS_IN_A_ROW = 3

_open_choosers: list[Any] = []


@atexit.register
def _close_choosers() -> None:
    """Snakemake does not tell a scheduler that its run is over, but an exit or a new run does."""
    while _open_choosers:
        _open_choosers.pop().close()


class Scheduler(SchedulerBase):  # type: ignore[misc, unused-ignore]
    """Chooses by the whole DAG, and by how long its jobs took in earlier runs."""

    def __post_init__(self) -> None:
        # A new run may write the outputs again, by whose times the last run's jobs are measured.
        _close_choosers()
        self._chooser: Any = None
        self._faults_in_a_row = 0
        self._said: set[str] = set()

    def select_jobs(
        self,
        selectable_jobs: Collection[Any],
        remaining_jobs: Collection[Any],
        available_resources: Mapping[str, int | str],
        input_sizes: Mapping[Any, int],
    ) -> list[Any] | None:
        """The jobs to start now, or None to leave this choice to Snakemake's greedy scheduler."""
        if self._faults_in_a_row >= _MOST_FAULTS_IN_A_ROW:
            return None
        try:
            # Snakemake runs some jobs through another Snakemake, which has little to choose.
            if not self.dag.workflow.is_main_process:
                return None
            if self._chooser is None:
                from ._chooser import Chooser

                self._chooser = Chooser(self.dag, self._say_once)
                _open_choosers.append(self._chooser)
            chosen: list[Any] = self._chooser.choose(
                selectable_jobs, remaining_jobs, available_resources
            )
        except Exception as error:
            self._faults_in_a_row += 1
            self._say_once(
                "choice",
                "leaves a choice to Snakemake's greedy scheduler, since it met something that it "
                f"does not understand ({type(error).__name__}: {error})",
            )
            return None
        self._faults_in_a_row = 0
        return chosen

    def _say_once(self, topic: str, sentence: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            self.logger.warning(f"vsched {sentence}.")
