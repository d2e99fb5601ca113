"""Every method in the table keeps the time limit and Ctrl-C. Nothing here depends on how fast the machine is."""

import signal
from dataclasses import replace

import pytest

import kingpost as kp
from kingpost.models.run import Run

EXAMPLES = [
    "classic-ten-bar",
    "topology-2x2",
    "twenty-bar",
    "cantilever-20x10",
    "eighteen-bar-shape",
    "classic-ten-bar-catalogue",
    "portal-frame",
    "three-storey-frame",
    "three-storey-frame-catalogue",
    "site-17x30",
    "canopy",
    "wiener-douglas",
]
METHODS = pytest.mark.parametrize("method", kp.list_methods(), ids=lambda method: f"{method.kind}-{method.name}")
# Once stopped, a method may finish the step in hand and tidy up, but not go on searching.
MOST_REPORTS_AFTER = 4


@pytest.fixture(scope="module")
def problem_for(example):
    """The first of some problems to which a method applies."""
    small = replace(example("cantilever-20x10"), structure=kp.Grid((20, 10), (8, 4), connect="all"))
    stiff = replace(small, material=kp.Material(E=1), design={"minimize": "compliance"}, limits={"volume": 1})
    ten, hypar = example("classic-ten-bar"), example("hypar")
    problems = [
        replace(ten, limits=kp.Limits(stress=ten.limits.stress)),
        small,
        stiff,
        example("frequency-5x5"),
        replace(ten, areas=1.0, design=kp.Design(), limits=kp.Limits(stress=ten.limits.stress)),
        replace(example("portal-frame"), sections={"Zp": 300}, design={}),
        replace(hypar, design=replace(hypar.design, target="given", movement=0.05)),
    ]
    problems = [ten, example("topology-2x2"), *problems, *map(example, EXAMPLES)]
    return lambda method: next(problem for problem in problems if not method.refusal(problem))


def require_honest(result):
    assert result.status in ("optimal", "feasible", "unsolved")
    assert result.design is None or result.problem.assess(result.design).check.passed


@METHODS
def test_no_time_at_all(problem_for, method):
    result = kp.solve(problem_for(method), method.name, time_limit=0)
    require_honest(result)
    assert result.status == "optimal" or "time limit" in result.termination.lower()
    assert len(result.history) <= MOST_REPORTS_AFTER and not result.interrupted


@METHODS
def test_ctrl_c_keeps_the_best_design(problem_for, method):
    rows = []

    def press_at_the_first_design(row):
        if rows or row.get("objective") is not None or "stage" in row:
            rows.append(row)
            if len(rows) == 1:
                signal.raise_signal(signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)
    result = kp.solve(problem_for(method), method.name, time_limit=600, progress=press_at_the_first_design)
    assert signal.getsignal(signal.SIGINT) is before
    assert result.interrupted == bool(rows) and len(rows) <= 1 + MOST_REPORTS_AFTER
    if rows:
        require_honest(result)
        assert result.design is not None


@METHODS
def test_the_clock_runs_out_midway(problem_for, method, monkeypatch):
    """The clock here moves only when it is read."""
    readings = iter(range(10**9))
    monkeypatch.setattr(Run, "elapsed", property(lambda _: next(readings) / 200))
    result = kp.solve(problem_for(method), method.name, time_limit=0.2)
    require_honest(result)
    assert sum(row["seconds"] > 0.2 for row in result.history) <= MOST_REPORTS_AFTER


def test_a_second_ctrl_c_gives_up_at_once(example):
    def press_twice(_):
        signal.raise_signal(signal.SIGINT)
        signal.raise_signal(signal.SIGINT)

    with pytest.raises(KeyboardInterrupt):
        kp.solve(example("classic-ten-bar"), progress=press_twice)
