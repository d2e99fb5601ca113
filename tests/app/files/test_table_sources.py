"""Tables, however they were saved, give the problem that was typed in by hand."""

import zipfile
from datetime import date

import openpyxl
import pytest

import kingpost as kp
from kingpost.files import sheets

pytestmark = pytest.mark.filterwarnings("ignore::kingpost.InputWarning")

TYPED = kp.TrussProblem(
    kp.Truss({1: (0, 0), 2: (0, 3.5), "tip": (1250, 0)}, {1: (1, "tip"), 2: (2, "tip")}, {"bars": [1, 2]}),
    units="kN, m",
    supports={1: "xy", 2: "xy"},
    loads={"snow": {"tip": (0, -30.5)}, "wind": {"tip": (2, 0)}},
    masses={"tip": 7},
    areas=[0.004, 0.004],
)
TABLES = {
    "nodes": "node,x,y\n1,0,0\n2,0,3.5\ntip,1250,0\n",
    "members": "member,start,end,group,area\n1,1,tip,bars,0.004\n2,2,tip,bars,0.004\n",
    "supports": "node,fixed\n1,xy\n2,xy\n",
    "loads": "case,node,Fx,Fy\nsnow,tip,,-30.5\nwind,tip,2,0\n",
    "masses": "node,mass\ntip,7\n",
}


@pytest.fixture
def load(tmp_path):
    def loaded(keys=None, encoding="utf-8", **tables):
        (tmp_path / "data").mkdir(exist_ok=True)
        for name, text in (TABLES | tables).items():
            (tmp_path / "data" / f"{name}.CSV").write_bytes(text.encode(encoding))
        lines = {"units": '"kN, m"'} | {name: f"'data\\{name}.CSV'" for name in TABLES} | (keys or {})
        (tmp_path / "p.toml").write_text("".join(f"{key} = {value}\n" for key, value in lines.items() if value))
        return kp.load(tmp_path / "p.toml")

    return loaded


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"encoding": "utf-16"},
        {"encoding": "cp932", "nodes": "節点の表\n" + TABLES["nodes"]},
        {"encoding": "cp1252", "members": "id;i;j;Group;A [cm²]\n1;1;tip;bars;40\n2,0;2;tip;bars;40\n"},
        {"nodes": '\ufeffThe 6" span, rev 2;;\r\n\r\n ID ; X (m) ; Y (m)\r\n1.0;0;0\r\n;;\r\n2;0;3,5\r\ntip;1.250;0'},
        {"nodes": 'Node No.\tx\ty\tz\n-\tmm\tmm\tmm\n1\t0\t0\t0\n"2"\t0\t3500\t\ntip\t1,250,000\t0\t0\n'},
        {"nodes": '# id,x,y\n1,0,0\n# 9,9,9\n２,0,3.5\ntip,"1,250",0\nTotal,1250,3.5\n'},
        {"supports": "Node,UX,UY,UZ,type\n1,1.0,Yes,1,pin\n2,x,TRUE,,hinge\ntip,0,,1,\n"},
        {"supports": "joint,type\n1,Pinned\n2,XYZ\n"},
        {"loads": "Load case|node|Fx N|Fy_kN|Fz\nsnow|tip|0|−30.5|0\nwind|tip|2 000||\n"},
        {"keys": {"loads": "{ snow = 'data/loads.CSV', wind = { tip = [2, 0] } }"}},
        {
            "nodes": "id;x;y\n1;0;0\n2;0;3.500\ntip;1250;0\n",
            "keys": {"nodes": "{ file = 'data/nodes.CSV', decimal = '.' }"},
        },
    ],
)
def test_dialects(load, changes):
    assert load(**changes) == TYPED


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"nodes": "id;x;y\n1;0;0\n2;0;3.500\n"}, "line 3, column y: 3.500 could be 3.500 or 3500; .*decimal"),
        ({"nodes": TABLES["nodes"] + "1.0,5,5\n"}, "line 5: node 1 is given twice, first on line 2"),
        ({"nodes": TABLES["nodes"] + "#3,5,5\n"}, "line 5: could be a comment or a row"),
        ({"nodes": 'id,x,y,note\n1,0,0,"open\n2,0,1,\n'}, "line 2: is not valid CSV"),
        ({"nodes": "id,x,y,z\n1,0,0,1\n2,0,1,\n"}, "line 3: has no z"),
        ({"nodes": "id,x,height\n1,0,0\n"}, "has no heading y"),
        ({"nodes": "id,x (m),y (mm)\n1,0,0\n", "keys": {"units": None}}, "another column is in m; state the units"),
        ({"loads": TABLES["loads"] + "snow,tip,1,1\n"}, "case snow, node tip is given twice"),
        ({"loads": TABLES["loads"] + "Snow,2,1,1\n"}, "'Snow' may or may not be the case 'snow'"),
        ({"loads": TABLES["loads"] + ",2,1,1\n"}, "line 4: has no case"),
        ({"loads": "node,Fy,Mz\ntip,1,5\n"}, "take no moment"),
        ({"supports": "node,type\n1,roller\n"}, "does not say which axes"),
        ({"supports": "node,x,y,fixed\n1,0,0,xy\n"}, "say otherwise"),
        ({"keys": {"areas": "1"}}, "areas: is also given by members.CSV"),
        ({"keys": {"groups": "{ bars = [1] }"}}, "groups.bars: is given differently"),
        ({"keys": {"nodes": "{ file = 'a.csv', shet = 'x' }"}}, "p.toml: nodes.shet: .*did you mean 'sheet'"),
        ({"keys": {"nodes": "'absent.csv'", "format": "2"}}, "format: 2 is newer"),
    ],
)
def test_what_cannot_be_read(load, changes, words):
    with pytest.raises(kp.InputError, match=words):
        load(**changes)


def test_a_misspelt_column_is_remarked_on(load):
    with pytest.warns(kp.InputWarning, match="passed over the column 'Fyy'"):
        load(loads="node,Fx,Fyy\ntip,1,2\n")


def test_a_frame(load):
    members = "id,i,j,A,I (cm4),hinges\n1,1,tip,2,300,end\n2,2,tip,3,400,\n"
    loads, supports = "node,Fy,M (N·m)\ntip,-1,500\n", "node,type\n1,fixed\n2,pin\n"
    frame = load({"kind": "'frame'", "masses": None}, members=members, loads=loads, supports=supports)
    assert frame.given_design.sections == {1: {"A": 2, "I": 3e-6}, 2: {"A": 3, "I": 4e-6}}
    assert (frame.hinges, frame.supports) == ({1: "end"}, {1: "xyr", 2: "xy"})
    assert frame.loads == {"P": {"tip": (0, -1, 0.5)}}


@pytest.fixture
def book():
    made = openpyxl.Workbook()
    for name, text in TABLES.items():
        page = made.create_sheet(f"{name.title()} ")
        page.append(["Bridge"])
        page.append([])
        for row in text.splitlines():
            page.append([None, *(float(cell) if cell[-1:].isdigit() else cell or None for cell in row.split(","))])
    return made


def test_a_workbook_and_its_saved_problem_stands_alone(load, book, tmp_path):
    book["Masses "].title = "Extra"
    book.save(tmp_path / "b.XLSX")
    problem = load(dict.fromkeys(TABLES, "'b.XLSX'") | {"masses": "{ file = 'b.XLSX', sheet = 'extra' }"})
    with pytest.raises(kp.InputError, match=r"has no sheet 'masses'.*Extra"):
        load({"masses": "'b.XLSX'"})
    kp.save(problem, tmp_path / "saved.toml")
    (tmp_path / "b.XLSX").unlink()
    assert kp.load(tmp_path / "saved.toml") == problem == TYPED


@pytest.mark.parametrize(("cell", "words"), [("=1+1", "never calculated"), (date(2026, 3, 7), "date")])
def test_cells_that_hold_no_number(load, book, tmp_path, cell, words):
    book["Loads "]["D5"] = cell
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(kp.InputError, match=f"row 5, column Fx: .*{words}"):
        load({"loads": "'b.xlsx'"})


def test_a_formula_counts_as_its_stored_value(load, book, tmp_path):
    book["Loads "]["D5"] = "=1+1"
    book.save(tmp_path / "a.xlsx")
    with zipfile.ZipFile(tmp_path / "a.xlsx") as old, zipfile.ZipFile(tmp_path / "b.xlsx", "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, content.replace(b"</f><v></v>", b"</f><v>2</v>"))
    assert load({"loads": "'b.xlsx'"}) == TYPED


def test_limits(load, book, tmp_path, monkeypatch):
    with pytest.raises(kp.InputError, match="limit of 1,000,000 rows"):
        load(nodes="\n" * 1_000_001)
    book.save(tmp_path / "b.xlsx")
    monkeypatch.setattr(sheets, "MOST_BYTES", (tmp_path / "b.xlsx").stat().st_size)
    with pytest.raises(kp.InputError, match="unpacks to more than"):
        load({"nodes": "'b.xlsx'"})


def test_a_schedule_is_safe_and_reads_back(load, tmp_path):
    truss = kp.Truss({"@a": (0, 0), -2: (0, 3), "tip": (4, 0)}, {"=1+1": ("@a", "tip"), "#2": (-2, "tip")})
    stated = {"supports": {"x=0": "xy"}, "loads": {"P": {"tip": (0, -30)}}, "limits": {"stress": 10}}
    problem = kp.TrussProblem(truss, units="kN, m", design={"behaviour": "plastic"}, **stated)
    kp.save(kp.solve(problem), tmp_path / "s.csv")
    assert (tmp_path / "s.csv").read_text().splitlines()[1].startswith("'=1+1,'@a,tip,")
    keys = {"nodes": "'s.csv'", "members": "'s.csv'", "supports": "{ 'x=0' = 'xy' }"}
    again = load(keys)
    assert again.structure == truss
    # A 3-4-5 bracket under 30: forces 40 and 50, at a stress of 10.
    assert again.areas == pytest.approx({"=1+1": 4, "#2": 5})


def test_a_frames_schedule_reads_back(root, tmp_path):
    result = kp.load_result(root / "tests/fixtures/format-1-frame-result.json")
    kp.save(result, tmp_path / "s.csv")
    (tmp_path / "p.toml").write_text("kind = 'frame'\nnodes = 's.csv'\nmembers = 's.csv'\nsupports.1 = 'xyr'")
    again = kp.load(tmp_path / "p.toml")
    assert (again.structure, again.given_design.sections) == (result.problem.structure, result.design.sections)
