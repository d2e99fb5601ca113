"""`export`: a model as an LP, MPS or sparse SDPA file, for a solver to read without Kingpost."""

import textwrap
from collections.abc import Iterable
from itertools import chain
from pathlib import Path

from kingpost.explaining.components import caveat, is_pyomo
from kingpost.explaining.explain import RELAXATION, method_of, model_size
from kingpost.files.export_names import comment
from kingpost.files.export_program import lp_lines, mps_lines
from kingpost.files.writing import atomic, require_writable
from kingpost.formulations.formulation import Formulation
from kingpost.methods.table import choose, list_methods
from kingpost.models.errors import InputError
from kingpost.models.problem import Problem, require_solvable
from kingpost.solving import formulate

_COMMENT = {".lp": "\\", ".mps": "*", ".dat-s": "*"}
# Members times load cases: a few gigabytes of model.
_MOST = 500_000


def export(problem: Problem | Formulation, path: str | Path, method: str | None = None) -> None:
    """Write a model, with any rows added to it, as `.lp`, `.mps` or `.dat-s`. Its optimum is in the problem's units."""
    write_model(problem, path, method)


def write_model(problem: Problem | Formulation, path: str | Path, method: str | None) -> list[str]:
    """Returns what a reader of the file should know, which also heads the file."""
    suffix = Path(path).suffix.lower()
    if suffix not in _COMMENT:
        raise InputError("has no known model format; end the name in .lp, .mps or .dat-s", file=str(path))
    require_writable(path)
    formulation = problem if isinstance(problem, Formulation) else _formulated(problem, method)
    stated, chosen = formulation.problem, method_of(formulation, method)
    remarks, legend, lines = _contents(formulation, suffix, relaxed=chosen.name == RELAXATION)
    units = f" ({stated.units})" if stated.units else ""
    head = f"The model of the method {chosen.name}. Its objective is the {stated.goal}, in the problem's units{units}."
    remarks = [head, *filter(None, [caveat(formulation)]), *remarks]
    comments = (line for text in (stated.title, *remarks) for line in textwrap.wrap(comment(text), 100))
    with atomic(path) as temporary, temporary.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"{_COMMENT[suffix]} {line}\n" for line in chain(comments, legend))
        file.writelines(f"{line}\n" for line in lines)
    return remarks


def _formulated(problem: Problem, method: str | None) -> Formulation:
    require_solvable(problem)
    if (size := model_size(problem)) > _MOST:
        cause = f"the model would have {size:,} member forces, and export takes up to {_MOST:,}"
        raise InputError(f"{cause}; use a coarser grid or shorter members", "members")
    if method is None and not any(other.formulate for other in list_methods(problem)):
        cure = "kingpost explain states its mathematics"
        raise InputError(f"{choose(problem, None).name} has no algebraic model, nor has another that applies; {cure}")
    formulation: Formulation = formulate(problem, method)
    return formulation


def _contents(formulation: Formulation, suffix: str, relaxed: bool) -> tuple[list[str], Iterable[str], Iterable[str]]:
    """Remarks, a legend and the lines of the file."""
    if is_pyomo(formulation):
        from kingpost.files import export_pyomo

        if suffix == ".dat-s":
            cure = "write a .lp or .mps file"
            raise InputError(f"{formulation.method} is not a conic model, which is what SDPA holds; {cure}", "method")
        program = export_pyomo.program_of(formulation.model)
        if relaxed:
            program.columns = [column._replace(integer=False) for column in program.columns]
    else:
        from kingpost.files import export_conic, sdpa

        conic = export_conic.conic_of(formulation)
        if suffix == ".dat-s":
            return [], sdpa.variable_names(conic), sdpa.sdpa_lines(conic)
        program = export_conic.program_of(conic)
    return program.remarks, (), (lp_lines if suffix == ".lp" else mps_lines)(program)
