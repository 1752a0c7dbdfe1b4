"""Every call that a released version took still means the same."""

import inspect
from pathlib import Path
from types import SimpleNamespace

import pytest
import vsched

LISTING = Path(__file__).parents[3] / "fixtures/released/python.txt"
NAMES = [line for line in LISTING.read_text().splitlines() if not line.startswith("#")]
# Some attributes exist only on an instance.
EXAMPLES = {
    "Dispatcher": lambda: vsched.Dispatcher(None, {"cpu": 1}),
    "Executor": lambda: vsched.Executor({"cpu": 1}),
    "Online": lambda: vsched.Online({"cpu": 1}),
    "Plan": lambda: vsched.solve([1], [[1]], [1]),
    "Verdict": lambda: vsched.Verdict(0, []),
    "ReadOptions": lambda: SimpleNamespace(**vsched.ReadOptions.__annotations__),
    "SolveOptions": lambda: SimpleNamespace(**vsched.SolveOptions.__annotations__),
}


@pytest.mark.parametrize("line", NAMES)
def test_it_is_still_there(line):
    path, is_callable, parameters = line.partition("(")
    owner, _, name = path.rpartition(".")
    assert (owner or name) in vsched.__all__
    found = getattr(EXAMPLES[owner]() if owner else vsched, name)
    if not is_callable:
        return
    old = inspect.signature(eval(f"lambda {parameters[:-1]}: None")).parameters
    new = inspect.signature(found).parameters
    for place, was in enumerate(old.values()):
        assert (new[was.name].kind, new[was.name].default) == (was.kind, was.default)
        assert was.kind != was.POSITIONAL_OR_KEYWORD or list(new)[place] == was.name
    assert all(
        new[added].default is not inspect.Parameter.empty for added in new.keys() - old.keys()
    )
