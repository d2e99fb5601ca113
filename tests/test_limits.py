"""Past a stated limit Kingpost refuses at once: here, within a memory cap that the real thing would burst."""

import json
import subprocess
import sys

import pytest

import kingpost as kp

pytest.importorskip("resource")

SCRIPT = """
import json, resource, sys
import numpy as np
import kingpost as kp

def truss(divisions, connect="all", **fields):
    stated = {"supports": {"x=0": "xy"}, "loads": {"P": {divisions[0]: (0, -1)}}, "limits": {"stress": 1}}
    grid = kp.Grid(divisions, divisions, connect=connect)
    return kp.TrussProblem(grid, material={"E": 1, "density": 1}, **stated | fields)

def frame(nodes, **fields):
    line = kp.Truss([(i, 0) for i in range(nodes)], [(i, i + 1) for i in range(nodes - 1)])
    return kp.FrameProblem(line, supports={0: "xyr"}, material={"E": 1}, limits={"stress": 1}, **fields)

def cases(count):
    return {case: {1: (0, -1)} for case in range(count)}

def site(side, count):
    return kp.SiteProblem(["#" * side, *["." * side] * (side - 1)], dict.fromkeys(range(count), (4, 4)))

plastic, free = {"behaviour": "plastic", "removable": True}, {"removable": True}
kp.solve, kp.MembraneProblem, kp.SiteProblem, kp.FrameProblem, kp.list_methods()
import pyomo.environ, highspy
if sys.platform == "linux":
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + 2**29, resource.getrlimit(resource.RLIMIT_AS)[1]))
said = {}
for attempt in sys.argv[1:]:
    try:
        said[attempt] = f"accepted: {eval(attempt)!r:.60}"
    except (kp.InputError, MemoryError) as error:
        said[attempt] = str(error)
print(json.dumps(said))
"""
# What is tried, and the limit that the refusal names.
REFUSED = {
    "kp.Grid((1, 1), (10**6, 10**6))": "250,000",
    "kp.Grid((1, 1, 1), (10**9,) * 3, connect='all')": "250,000",
    "truss((400, 400))": "50,000,000",
    "kp.Truss(range(10**9), [])": "250,000",
    "kp.NodeCloud(range(10**9))": "250,000",
    "kp.Truss([(0, 0), (1, 0)], range(10**9))": "2,000,000",
    "truss((100, 50), areas=1)": "2,000,000",
    "truss((300, 300), 'neighbours', loads=cases(1000))": "10,000,000",
    "frame(4000, loads=cases(10000))": "10,000,000",
    "kp.Grid((1, 1), (2, 2), outline=[(i, i * i) for i in range(2001)])": "2,000",
    "kp.MembraneProblem({'hypar': {'span': 1, 'rise': 1, 'divisions': 10**5}})": "2,000,000",
    "kp.MembraneProblem({'catenoid': {'radius': 1, 'height': 1, 'divisions': [10**5, 10**5]}})": "2,000,000",
    "kp.MembraneProblem({'polyline': {'points': np.eye(3), 'spacing': 1e-6}})": "2,000,000",
    "kp.Mesh(np.zeros((2_000_001, 3)), [(0, 1, 2)])": "2,000,000",
    "site(501, 2)": "500",
    "site(100, 101)": "100",
    "kp.solve(site(300, 10), 'milp')": "5,000,000",
    "kp.solve(truss((100, 50), design=plastic), 'plastic')": "500,000",
    "kp.solve(truss((40, 20), design=plastic, loads=cases(6)), 'plastic')": "500,000",
    "kp.formulate(truss((100, 50), design=plastic), 'topology')": "100,000",
    "kp.solve(truss((40, 20), design=free), 'branch-and-bound')": "100,000",
    "kp.solve(truss((40, 20), design=free), 'bilinear')": "100,000",
    "kp.solve(truss((40, 20), design={'catalogue': [1, 2]}), 'catalogue-milp')": "100,000",
    "kp.solve(truss((60, 30), limits={'compliance': 1}), 'compliance-socp')": "500,000",
    "kp.solve(truss((40, 20), limits={'frequency': 1}, masses={40: 1}), 'frequency-sdp')": "12,000",
    "kp.solve(truss((20, 10), design=free, rules={'crossing': False}), 'topology')": "5,000",
    "kp.solve(truss((40, 20)), 'sqp')": "5,000",
    "kp.solve(frame(6000, loads=cases(1), design={'family': {'I': [1, 2], 'Z': [1, 1.5]}}), 'sqp')": "5,000",
    "kp.solve(truss((100, 50)), 'sparse-sqp')": "2,000,000",
}


@pytest.fixture(scope="module")
def said():
    return json.loads(subprocess.check_output([sys.executable, "-c", SCRIPT, *REFUSED]))


@pytest.mark.parametrize("attempt", REFUSED)
def test_it_is_refused_with_the_limit(said, attempt):
    assert REFUSED[attempt] in said[attempt] and not said[attempt].startswith("accepted")


def test_the_manual_states_every_limit(root):
    page = (root / "docs" / "limits.md").read_text(encoding="utf-8")
    assert not [limit for limit in REFUSED.values() if f" {limit} " not in page]


@pytest.mark.parametrize(
    ("fields", "names"),
    [
        ({"design": {"behaviour": "plastic", "removable": True}, "limits": {"stress": 1}}, ["layout"]),
        ({"design": {"removable": True}, "limits": {"compliance": 1}}, ["compliance-lp", "compliance-adding"]),
    ],
)
def test_only_member_adding_applies_to_eight_million_candidates(fields, names):
    grid = kp.Grid((100, 50), (100, 50), connect="all")
    problem = kp.TrussProblem(grid, supports={"x=0": "xy"}, loads={"P": {100: (0, -1)}}, material={"E": 1}, **fields)
    assert [method.name for method in kp.list_methods(problem)] == names
