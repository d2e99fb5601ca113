"""Each mistake gets one message with the file, the key and the cure."""

import json
import math

import pytest

import kingpost as kp

NODES = {"a": [0, 0], "b": [0, 3], "c": [4, 0]}
MEMBERS = {"1": ["a", "c"], "2": ["b", "c"]}
BRACKET = {
    "nodes": NODES,
    "members": MEMBERS,
    "supports": {"x=0": "xy"},
    "loads": {"P": {"c": [0, -30]}},
    "design": {"behaviour": "plastic"},
    "limits": {"stress": 10},
}
MISTAKES = [
    ({"suports": {}}, "suports", "did you mean 'supports'"),
    ({"limits": {"stres": 1}}, "limits.stres", "did you mean 'stress'"),
    ({"limits": {"stress": {"tensoin": 1}}}, "limits.stress.tensoin", "did you mean 'tension'"),
    ({"limits": {"stress": 1, "Stress": 2}}, "limits.Stress", "twice"),
    ({"limits": {"displacement": [{"max": 1}, {"axes": "x"}]}}, "limits.displacement.1.max", "missing"),
    ({"limits": {"stress": 1, "members": {"9": {"stress": 1}}}}, "limits.members.9", "no such member"),
    ({"kind": "trus"}, "kind", "did you mean 'truss'"),
    ({"design": {"minimize": "volum"}}, "design.minimize", "did you mean 'volume'"),
    ({"members": MEMBERS | {"3": ["a", "z"]}}, "members.3", "there is no node 'z'"),
    ({"loads": {"P": {"z": [0, 1]}}}, "loads.P.z", "there is no node 'z'"),
    ({"members": MEMBERS | {"3": ["a", "a"]}}, "members.3", "zero length"),
    ({"nodes": NODES | {"d": [4, 0]}, "members": MEMBERS | {"3": ["c", "d"]}}, "members.3", "zero length"),
    ({"members": MEMBERS | {"3": ["c", "a"]}}, "members.3", "duplicates member 1"),
    ({"nodes": NODES | {"c": [math.nan, 0]}}, "nodes.c", "finite"),
    ({"loads": {"P": {"c": [0, math.inf]}}}, "loads.P.c", "finite"),
    ({"limits": {"stress": math.nan}}, "limits.stress", "finite"),
    ({"limits": {"stress": 10**400}}, "limits.stress", "number"),
    ({"limits": {"stress": "10"}}, "limits.stress", "expected a number"),
    ({"limits": {"stress": True}}, "limits.stress", "expected a number"),
    ({"nodes": [[0, 0], [0, "3"]]}, "nodes.1", "expected a number"),
    ({"material": {"E": -1}}, "material.E", "must be positive"),
    ({"limits": {"stress": {"tension": 1, "compression": -1}}}, "limits.stress.compression", "must be positive"),
    ({"design": {"area": {"min": 2, "max": 1}}}, "design.area", "above max"),
    ({"nodes": NODES | {"c": [4, 0, 0]}}, "nodes.c", "the structure is 2D"),
    ({"loads": {"P": {"c": [0, 0, 1]}}}, "loads.P.c", "the structure is 2D"),
    ({"supports": {"x=0": "xyz"}}, "supports.x=0", "2D"),
    ({"supports": {"x=0.001": "xy"}}, "supports.x=0.001", 'matches no node; the nearest is at "x=0"'),
    ({"supports": None}, "supports", "nothing holds the structure"),
    ({"loads": {"c": [0, 1]}}, "loads", "named case"),
    ({"nodes": NODES | {"d": [9, 9]}, "loads": {"P": {"d": [0, 1]}}}, "loads.P", "no chain of members reaches node d"),
    ({"grid": {"size": [1, 1], "divisions": [1, 1]}}, "members", "beside a grid"),
    ({"members": None}, "members", "is missing"),
    ({"format": 2, "future": 1}, "format", "upgrade"),
    ({"format": "one"}, "format", "must be 1"),
]


@pytest.fixture
def bracket(tmp_path):
    def written(changes):
        (tmp_path / "bracket.json").write_text(json.dumps(BRACKET | changes))
        return tmp_path / "bracket.json"

    return written


@pytest.mark.parametrize(("changes", "key", "words"), MISTAKES, ids=[row[1] for row in MISTAKES])
def test_mistakes(bracket, changes, key, words):
    path = bracket(changes)
    with pytest.raises(kp.InputError) as raised:
        kp.load(path)
    assert str(raised.value).startswith(f"{path}: {key}: ")
    assert words in raised.value.message


def test_loads_only_on_supports_are_explained(bracket):
    problem = kp.load(bracket({"loads": {"P": {"a": [0, -1]}}}))
    with pytest.raises(kp.InputError, match=r"loads: .*support.*load a node that is free"):
        kp.solve(problem)


def test_an_infeasible_problem_names_the_limit_to_relax(bracket):
    result = kp.solve(kp.load(bracket({"design": {"behaviour": "plastic", "area": {"max": 2}}})))
    assert result.status == "infeasible"
    # The tie carries 50, so an area of 2 stresses it to 25.
    assert "2.5 times its limit" in result.termination
    assert "design.area.max" in result.termination


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.json", b'{"nodes": {"1": [0, 0], "1": [1, 0]}}', "nodes.1: is given twice"),
        ("a.json", b'{"limits": {"stress": 1, "stress": 2}, "limits": {}}', "limits: is given twice"),
        ("a.toml", b"[nodes]\n1 = [0, 0]\n1 = [1, 0]\n", "line 3"),
        ("a.toml", "title = 'a'\nunits = 'метры'".encode("cp1251"), "line 2 is not Unicode text.*give encoding"),
        ("a.toml", b"encoding = 'klingon'\nunits = '\xb5m'", "encoding: 'klingon' is not known"),
        ("a.toml", b"a." * 100_000 + b"b = 1", "nested too deeply"),
        ("a.json", b'{"a":' + b"[" * 40 + b"]" * 40 + b"}", "limit is 32 levels"),
        ("a.toml", b"[limits]\nstress = nan\n[nodes", "not valid TOML"),
        ("a.toml", b" \n", "is empty"),
        ("a.json", b"[1]", "one table"),
        ("a.json", b"[" * 100_000, "nested too deeply"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_broken_files(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(kp.InputError, match=words) as raised:
        kp.load(tmp_path / name)
    assert raised.value.file == str(tmp_path / name)


@pytest.mark.parametrize("name", ["absent.toml", "."])
def test_unreadable_paths(tmp_path, name):
    with pytest.raises(kp.InputError, match="cannot be read"):
        kp.load(tmp_path / name)
