"""The unfinished steps of the DAG, and the priority of each.

Going by the longest chain alone would make every temporary file before using any. So within one
`priority` of the workflow, two more things count, in this order:

1. The *depth*: how many temporary files in a row lead to a step. In `a -> temp -> b -> temp -> c`,
   a ready `c` goes before a ready `b`, and that before a new `a`.
2. Whether it is *wanted*: a temporary file lies waiting for a step that needs this one too.
"""

import graphlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from . import _jobs
from ._jobs import Step

# A step that waits for more steps than this gathers, and hurrying them all would hurry none.
_MOST_PARTNERS = 16


@dataclass(eq=False, slots=True)
class Node:
    step: Step
    after: list["Node"] = field(default_factory=list)
    # The steps that read its temporary files.
    readers: list["Node"] = field(default_factory=list)
    depth: int = 0
    is_wanted: bool = False


class Graph:
    def __init__(self, dag: Any, ready: set[Step], depths: dict[Any, int]) -> None:
        """`depths` has the depth of each job. It outlives a graph, since jobs end and leave it."""
        self.jobs = set(dag.needrun_jobs())
        node_of_job: dict[Any, Node] = {}
        nodes: dict[Step, Node] = {}
        # A steady order makes equal jobs start in the same order in every run.
        for job in sorted(self.jobs, key=dag.jobid):
            group = dag.get_job_group(job)
            step = job if group is None else group
            if step not in nodes:
                nodes[step] = Node(step)
            node_of_job[job] = nodes[step]

        removes_temp = not dag.workflow.storage_settings.notemp
        makers: dict[Node, list[Any]] = {}
        for node in nodes.values():
            earlier = dict.fromkeys(map(node_of_job.get, _dependencies(dag, node.step)))
            if node.step not in ready:
                node.after = [it for it in earlier if it is not None and it is not node]
            makers[node] = list(_temp_makers(dag, node.step)) if removes_temp else []

        order = graphlib.TopologicalSorter({node: node.after for node in nodes.values()})
        self.nodes: list[Node] = list(order.static_order())
        # The steps for which a temporary file lies waiting already.
        self.awaited: list[Node] = []
        for node in self.nodes:
            node.depth = max((depths.get(maker, 0) + 1 for maker in makers[node]), default=0)
            if node.depth:
                depths.update(dict.fromkeys(_jobs.members(node.step), node.depth))
            for maker in dict.fromkeys(map(node_of_job.get, makers[node])):
                (self.awaited if maker is None else maker.readers).append(node)

        levels = sorted({(node.step.priority, node.depth) for node in self.nodes})
        self._ranks = {level: rank for rank, level in enumerate(levels)}

    def priority(self, node: Node) -> int:
        return 2 * self._ranks[node.step.priority, node.depth] + node.is_wanted


def newly_wanted(readers: list[Node]) -> Iterator[Node]:
    """Marks the steps that `readers` wait for, directly or not, and yields each of them once."""
    stack = list(readers)
    while stack:
        later = stack.pop()
        for node in later.after if len(later.after) <= _MOST_PARTNERS else ():
            if not node.is_wanted:
                node.is_wanted = True
                stack.append(node)
                yield node


def _dependencies(dag: Any, step: Step) -> Iterator[Any]:
    for job in _jobs.members(step):
        yield from dag.job_dependencies(job)


def _temp_makers(dag: Any, step: Step) -> Iterator[Any]:
    """The jobs outside `step` whose temporary files it reads."""
    inside = set(_jobs.members(step))
    inputs = {file for job in inside for file in job.input}
    for earlier in _dependencies(dag, step):
        if earlier not in inside and not inputs.isdisjoint(earlier.temp_output):
            yield earlier
