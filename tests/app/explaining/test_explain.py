import ast
import re
from dataclasses import replace
from html.parser import HTMLParser

import pyomo.environ as pyo
import pytest
from markdown_it import MarkdownIt
from pylatexenc.latexwalker import LatexWalker

import kingpost as kp
from kingpost.cli.main import main
from kingpost.explaining.reference import reference, topics
from kingpost.explaining.symbols import unicode_math
from kingpost.formulations.notation import SYMBOLS, read_doc

CASES = [case for _, cases in topics() for case in cases]
ODD = r"<script>alert(1)</script> $x$ [a](b) *c* \input{d} 5% & | ^ " + "\x1b[31m\n# e"


@pytest.fixture(scope="module")
def page():
    return reference()


def entries(explanation):
    return {entry.name: entry for section in explanation.sections for entry in section.entries}


def test_the_reference_is_current(page, root):
    cure = "run: python -m kingpost.explaining.reference docs/formulations.md"
    assert (root / "docs" / "formulations.md").read_text(encoding="utf-8") == page, cure


def test_the_reference_has_every_model():
    shown = {(problem.kind, method) for problem, method in CASES}
    models = {(m.kind, m.formulate) for m in kp.list_methods() if m.formulate}
    assert models <= {(m.kind, m.formulate) for m in kp.list_methods() if (m.kind, m.name) in shown}


def test_every_part_of_every_model_has_a_meaning_and_mathematics():
    for problem, method in CASES:
        explanation = kp.explain(problem, method)
        for section in explanation.sections:
            for entry in section.entries:
                assert entry.meaning and entry.math, f"{method}: {entry.name or entry} has no explanation"
                assert not re.search(r"\\|vert|frac", unicode_math(entry.math)), entry.math


def test_no_component_in_the_source_escapes_the_reference(page, root):
    """The tiny problems must bring out every family, or the test above would miss it."""
    models = [kp.formulate(*case).model for case in CASES if case[1] == "catalogue-milp"]
    dormant = {rows.doc for model in models for rows in model.component_objects(pyo.Constraint) if not rows.active}
    kinds = {"Set", "Param", "Var", "Expression", "Objective", "Constraint"}
    for path in (root / "formulations").glob("*.py"):
        if path.stem.endswith("_cuts"):  # A search keeps these off the user's model.
            continue
        for call in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            owner = getattr(getattr(getattr(call, "func", None), "value", None), "id", None)
            if isinstance(call, ast.Call) and owner in ("pyo", "model") and call.func.attr in kinds:
                docs = [keyword.value for keyword in call.keywords if keyword.arg == "doc"]
                assert docs, f"{path.name}:{call.lineno} has no doc"
                if isinstance(docs[0], ast.Constant):
                    math = read_doc(docs[0].value)[1]
                    # A family that the model deactivates is no part of its explanation.
                    assert math and (math in page or docs[0].value in dormant), f"{path.name}:{call.lineno}"


def test_every_symbol_of_the_glossary_is_used(page):
    assert [symbol for table in SYMBOLS.values() for symbol in table if f"| ${symbol}$ |" not in page] == []


def test_every_method_can_be_explained():
    problems = [problem for problem, _ in CASES]
    for method in kp.list_methods():
        if not method.formulate:
            problem = next((problem for problem in problems if not method.refusal(problem)), None)
            assert problem, f"add a problem for {method.name} to the reference"
            assert kp.explain(problem, method.name).method == method.name


def test_sizes_are_those_of_the_problem(example):
    # A 3 x 3 grid of nodes, two of them pinned, has 20 bars between neighbours. There are two load cases.
    found = entries(kp.explain(example("topology-2x2")))
    sizes = {name: found[name].size for name in ("members", "force", "present", "equilibrium", "no_crossing")}
    assert list(sizes.values()) == ["20", "40 free", "20 binary", "28 rows", "4 rows"]
    assert "same_area" not in found


@pytest.mark.parametrize("method", [None, "plastic"])
def test_a_huge_ground_structure_is_explained_without_its_members(example, monkeypatch, method):
    problem = example("cantilever-40x20")
    monkeypatch.setattr(type(problem), "truss", property(lambda _: pytest.fail("the members were generated")))
    assert entries(kp.explain(problem, method))["equilibrium"].size == f"{2 * 40 * 21:,} rows"


def test_added_rows_and_bounds_are_listed(example):
    formulation = kp.formulate(example("topology-2x2"))
    model = formulation.model
    model.few = pyo.Constraint(expr=sum(model.present.values()) <= 12, doc=r"Few members: $\sum_i y_i \le 12$")
    model.present[model.members.first()].fix(1)
    few, bounds = kp.explain(formulation).sections[-1].entries
    assert (few.name, few.meaning, few.size) == ("few", "Few members", "1 row")
    assert few.code[0].endswith("<= 12") and bounds.code[0].endswith("= 1")

    conic = kp.formulate(example("stiff-bracket"), "compliance-socp")
    conic.add(conic.area[:3] >= 1)
    assert [(entry.name, entry.size) for entry in kp.explain(conic).sections[-1].entries] == [("row 1", "3 rows")]


def test_a_users_words_stay_text(example):
    formulation = kp.formulate(replace(example("five-bar"), title=ODD))
    formulation.model.mine = pyo.Constraint([ODD], rule=lambda m, _: m.volume <= 99, doc=ODD)
    explanation = kp.explain(formulation)
    assert "\x1b" not in str(explanation)

    tags, words, parser = [], [], HTMLParser()
    parser.handle_starttag, parser.handle_data = lambda tag, _: tags.append(tag), words.append
    parser.feed(MarkdownIt().render(explanation._repr_markdown_()))
    assert not {"script", "a"} & set(tags) and tags.count("h1") == 1
    assert "".join(words).count(ODD.split("\x1b")[0]) == 2

    latex = explanation.render("latex")
    LatexWalker(latex, tolerant_parsing=False).get_latex_nodes()
    assert latex.isascii() and r"\input" not in latex and "$x$" not in latex and not re.search(r"(?<!\\)%", latex)


@pytest.mark.parametrize(
    ("latex", "text"),
    [
        (r"-N_i^k \le \sigma_i^- A_i", "-Nᵢᵏ ≤ σᵢ⁻ Aᵢ"),
        (r"\sum_{i \in J_r} y_i \ge \bar V", "Σ_(i∈Jᵣ) yᵢ ≥ V̄"),
        (r"\lvert B_i^\top U \rvert \frac{L}{E A} \cot \alpha", "|Bᵢᵀ U| L / (E A) cot α"),
        (r"A \in \{0, 1\} \text{ or } \sqrt{\lambda} \succeq 0", "A ∈ {0, 1} or √λ ⪰ 0"),
    ],
)
def test_mathematics_as_unicode(latex, text):
    assert unicode_math(latex) == text


def test_the_command(tmp_path, capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["explain", "five-bar", *arguments])
        return stop.value.code, *capsys.readouterr()

    status, out, _ = run("--method", "bilinear")
    assert status == 0 and "Nᵢᵏ = Aᵢ σᵢᵏ" in out
    assert run("--out", str(tmp_path / "model.tex"))[:2] == (0, "")
    assert (tmp_path / "model.tex").read_text().startswith(r"\documentclass")
    status, _, error = run("--format", "markdwn")
    assert status == 2 and "did you mean 'markdown'" in error
