"""A mutated file of any kind gives a result or a clean error."""

import json
import re
import tomllib
from contextlib import suppress

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

import kingpost as kp

QUICK = settings(
    max_examples=6,
    derandomize=True,
    database=None,
    deadline=None,
    phases=[Phase.generate],
    suppress_health_check=list(HealthCheck),
)
NAMES = [
    "five-bar",
    "n-truss-4",
    "braced-column",
    "three-bar-shape",
    "ten-bar-two-sections",
    "classic-ten-bar-frequency",
    "topology-2x2",
    "stiff-bracket",
    "l-bracket",
    "portal-frame",
    "three-storey-frame",
    "site-17x30",
    "hypar",
    "catenoid",
    "canopy",
]
ODD = [
    None,
    True,
    0,
    -1,
    1,
    2,
    0.5,
    1e-30,
    1e30,
    1e308,
    10**30,
    "",
    "x",
    "x=0",
    "é\n",
    [],
    {},
    [0, 0],
    [[]],
    {"min": 1},
]


def places(node):
    """Every (container, key) in a document."""
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from places(node[key])


def mutate(document, random):
    # Tables first, or the long lists of nodes and members would take nearly every mutation.
    top = random.choice([key for key in document if key not in ("format", "title", "units", "kind")])
    inner = places(document[top]) if isinstance(document[top], dict | list) else ()
    node, key = random.choice([(document, top), *inner])
    value, way = node[key], random.randrange(6)
    if way == 0:
        del node[key]
    elif way == 1 and isinstance(node, dict):
        node[random.choice([str(other) for _, other in places(document)])] = node.pop(key)
    elif way in (2, 3) and isinstance(value, int | float):
        node[key] = value * random.choice([0, -1, 1e-12, 1e-3, 1e9, 1e40])
    else:
        node[key] = json.loads(json.dumps(random.choice(ODD)))


def use(path):
    """All that a user would do with the file. Only an `InputError` may come of it."""
    try:
        problem = kp.load(path)
    except kp.InputError as error:
        assert error.message and error.file
        return
    with suppress(kp.InputError):
        json.dumps(kp.analyze(problem).to_dict())
    with suppress(kp.InputError):
        result = kp.solve(problem, time_limit=0.05)
        assert (result.design is not None) == (result.status in ("optimal", "feasible"))
        kp.save(result, path.with_name("result.json"))
        assert kp.load_result(path.with_name("result.json")).status == result.status


@pytest.mark.parametrize("name", NAMES)
@QUICK
@given(random=st.randoms(use_true_random=True))
def test_a_mutated_value(root, tmp_path, name, random):
    document = tomllib.loads((root / "examples" / f"{name}.toml").read_text(encoding="utf-8"))
    mutate(document, random)
    (tmp_path / "problem.json").write_text(json.dumps(document))
    use(tmp_path / "problem.json")


@pytest.mark.filterwarnings("ignore:.*read as")
@QUICK
@given(random=st.randoms(use_true_random=True), noise=st.binary(max_size=3))
def test_mutated_bytes(root, tmp_path, random, noise):
    content = re.sub(rb"(?m)^# .*", b"", (root / "examples" / f"{random.choice(NAMES)}.toml").read_bytes())
    at = random.randrange(len(content))
    (tmp_path / "problem.toml").write_bytes(content[:at] + noise + content[at + random.choice([0, 1, 20, 10**4]) :])
    use(tmp_path / "problem.toml")


@pytest.mark.parametrize("name", ["format-1-result", "format-1-membrane-result"])
@QUICK
@given(random=st.randoms(use_true_random=True))
def test_a_mutated_result(root, tmp_path, name, random):
    document = json.loads((root / "tests" / "fixtures" / f"{name}.json").read_text(encoding="utf-8"))
    mutate(document, random)
    (tmp_path / "result.json").write_text(json.dumps(document))
    with suppress(kp.InputError):
        result = kp.load_result(tmp_path / "result.json")
        kp.analyze(result).to_dict()
