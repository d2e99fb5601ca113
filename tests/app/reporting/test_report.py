"""Reports, read as text and used in a real browser; and the summaries that a notebook shows."""

import json
import math
import re
import shutil
import subprocess
from dataclasses import replace
from html import unescape
from html.parser import HTMLParser

import pyomo.environ as pyo
import pytest
from pytest import approx

import kingpost as kp
from kingpost.reporting.drawing import drawing
from kingpost.reporting.mathml import mathml

BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
MARKUP = "</script><img src=x onerror=document.title=1>"

# Points at the first member in each load case, drags the drawing, and leaves what it saw in the page.
PROBE = """<script>
const one = (selector) => document.querySelector(selector), seen = {tips: []};
for (const option of one("#case").options) {
  option.selected = true;
  one("#case").dispatchEvent(new Event("change"));
  const box = one('[data-member="0"]').getBoundingClientRect();
  const place = {clientX: box.x + box.width / 2, clientY: box.y + box.height / 2, bubbles: true};
  document.elementFromPoint(place.clientX, place.clientY).dispatchEvent(new PointerEvent("pointermove", place));
  const rows = [...document.querySelectorAll("#tip div")].map((row) => [...row.children].map((c) => c.textContent));
  seen.tips.push({case: option.text, head: one("#tip b").textContent, hidden: one("#tip").hidden,
                  ...Object.fromEntries(rows)});
}
const before = one("#drawing").innerHTML;
one("#drawing").dispatchEvent(new PointerEvent("pointerdown", {clientX: 0}));
dispatchEvent(new PointerEvent("pointermove", {clientX: 60}));
const [, below, above] = [...one("#formulation msubsup").children].map((c) => c.getBoundingClientRect());
Object.assign(seen, {turned: before !== one("#drawing").innerHTML, typeset: above.y < below.y,
  title: one("h1").textContent, scripts: document.scripts.length, row: one("#members td").textContent,
  fetched: performance.getEntriesByType("resource").length});
document.body.appendChild(document.createElement("output")).textContent = JSON.stringify(seen);
</script>"""


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data

    def count(self, name):
        return sum(tag == name for tag, _ in self.tags)


@pytest.fixture(scope="module")
def tripod():
    """Each load runs along the first leg, or across it: its force is 30√2, and then −10√2."""
    nodes = {"a": (-1, 0, 0), "b": (1, 1, 0), "c": (1, -1, 0), "top": (0, 0, 1)}
    return kp.TrussProblem(
        kp.Truss(nodes, {"<script>": ("a", "top"), MARKUP: ("b", "top"), "c": ("c", "top")}),
        supports={"z=0": "xyz"},
        loads={"<b>pull": {"top": (30, 0, 30)}, "press": {"top": (0, 0, -20)}},
        design=kp.Design(behaviour="plastic"),
        limits=kp.Limits(stress=10),
        title=MARKUP,
        units="<i>",
    )


def written(result, folder, **more):
    kp.report(result, folder / "page.html", **more)
    return Page((folder / "page.html").read_text(encoding="utf-8"))


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
def test_in_a_browser(tripod, tmp_path):
    path = tmp_path / "page.html"
    kp.report(kp.solve(tripod, "plastic"), path)
    path.write_text(path.read_text(encoding="utf-8").replace("</body>", f"{PROBE}</body>"), encoding="utf-8")
    offline = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--window-size=1100,1400", f"--user-data-dir={tmp_path}/u"]
    command = [BROWSER, *flags, *offline, "--dump-dom", path.as_uri()]
    document = subprocess.run(command, capture_output=True, encoding="utf-8", check=True, timeout=120).stdout
    seen = json.loads(unescape(re.search("<output>(.*)</output>", document)[1]))
    pull, press = seen.pop("tips")
    assert (pull["case"], pull["head"], pull["hidden"]) == ("<b>pull", "Member <script>", False)
    assert [float(tip["force"]) for tip in (pull, press)] == approx([30 * math.sqrt(2), -10 * math.sqrt(2)], rel=1e-3)
    assert [float(tip["utilisation"]) for tip in (pull, press)] == approx([1, 1 / 3], rel=1e-3)
    assert seen == {"turned": True, "typeset": True, "title": MARKUP, "scripts": 3, "row": "<script>", "fetched": 0}


def test_a_frame_is_drawn_with_its_moments():
    beam = kp.FrameProblem(
        kp.Truss({1: (0, 0), 2: (4, 0)}, {"beam": (1, 2)}),
        supports={1: "xy", 2: "y"},
        member_loads={"w": {"beam": {"uniform": (0, -3)}}},
        design={"minimize": "moment", "behaviour": "plastic"},
        limits={"stress": 2},
    )
    (case,) = drawing(kp.solve(beam))["cases"]
    assert dict(case["columns"]) == {"force": approx([0]), "moment": approx([3 * 4**2 / 8]), "utilisation": approx([1])}
    assert all(moment == approx(24 * at * (1 - at), abs=1e-4) for at, moment in case["diagram"][0])


def small(name):
    problem = kp.example(name)
    return replace(problem, structure=kp.Grid((10, 10), (2, 2))) if name == "frequency-5x5" else problem


@pytest.mark.parametrize(
    ("name", "method", "live", "picture", "chart"),
    [
        ("classic-ten-bar", "sqp", True, False, True),
        ("frequency-5x5", "frequency-interior", True, True, True),
        ("portal-frame", None, True, True, False),
        ("catenoid", None, False, True, True),
        ("site-17x30", "hill-climbing", False, True, True),
    ],
)
def test_every_kind_has_a_page_that_needs_nothing_else(name, method, live, picture, chart, tmp_path):
    result = kp.solve(small(name), method)
    page = written(result, tmp_path)
    ids = {attributes.get("id") for _, attributes in page.tags}
    assert ("drawing" in ids, "picture" in ids, page.count("img") - picture) == (live, picture, chart)
    assert page.count("math") >= 2
    assert f"{result.objective:.7g}" in page.text
    links = [value for _, attributes in page.tags for key, value in attributes.items() if key in ("src", "href")]
    assert all(link.startswith("data:image/") for link in links)

    kp.save(result, tmp_path / "result.json")
    saved = kp.load_result(tmp_path / "result.json")
    for shown in (saved, saved.problem):
        assert len(repr(shown)) < 140
        assert result.problem.title in Page(shown._repr_html_()).text


def test_a_result_without_a_design_shows_its_conflict_and_added_rows(tripod, tmp_path):
    formulation = kp.formulate(tripod, "plastic")
    formulation.model.slim = pyo.Constraint(expr=formulation.model.area["<script>"] <= 1, doc=r"\text{<script>}")
    page = written(kp.solve(formulation), tmp_path, formulation=formulation)
    assert "Conflicting limits" in page.text
    assert "member <script>, case" in page.text
    assert "slim" in page.text.partition("Formulation")[2]
    assert (page.count("script"), page.count("img")) == (0, 1)


def test_notebooks_show_names_as_text(tripod):
    for shown in (tripod, kp.solve(tripod, "plastic")):
        page = Page(shown._repr_html_())
        assert MARKUP in page.text
        assert {tag for tag, _ in page.tags} == {"div", "b", "table", "tr", "th", "td"}


def test_mathematics_carries_no_markup_of_its_own():
    page = Page(mathml(r"\href{page.html}{x} < \text{<b>&#60;i&#62;}"))
    assert all(tag.startswith("m") and "href" not in attributes for tag, attributes in page.tags)
    assert mathml(r"\left( <b>") == r"<code>\left( &lt;b&gt;</code>"


@pytest.mark.parametrize(
    ("name", "words"), [("page.txt", "end the name in .html"), ("no/page.html", "create the folder")]
)
def test_the_command_refuses_a_bad_path_before_solving(name, words, tmp_path, monkeypatch):
    from kingpost.cli.solve import solve

    monkeypatch.setattr(kp, "solve", lambda *_, **__: pytest.fail("solved first"), raising=False)
    with pytest.raises(kp.InputError, match=words) as caught:
        solve("five-bar", report=str(tmp_path / name))
    assert caught.value.key == "--report"


def test_the_command_writes_a_report(tmp_path):
    import typer

    from kingpost.cli.solve import solve

    with pytest.raises(typer.Exit) as caught:
        solve("five-bar", report=str(tmp_path / "page.html"))
    assert caught.value.exit_code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["page.html"]


def test_bad_input(tripod, tmp_path):
    with pytest.raises(kp.InputError, match="expected a result"):
        kp.report(tripod, tmp_path / "page.html")
    with pytest.raises(kp.InputError, match="five-bar"):
        kp.example("five-bars")
