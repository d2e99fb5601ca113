"""Which solvers are installed, and which classes of model they take."""

import logging
from functools import cache
from importlib.util import find_spec

from kingpost.models.errors import InputError, listing

KNOWN = {
    "highs": ("lp", "milp"),
    "scs": ("lp", "socp", "sdp"),
    "clarabel": ("lp", "socp", "sdp"),
    "scip": ("lp", "milp", "minlp"),
}


def has_scip() -> bool:
    return find_spec("pyscipopt") is not None


@cache
def cvxpy_solvers() -> frozenset[str]:
    import cvxpy

    return frozenset(name.lower() for name in cvxpy.installed_solvers())


def pyomo_has(name: str) -> bool:
    """Whether Pyomo knows a solver by this name and finds it installed."""
    import pyomo.environ as pyo

    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        return name in pyo.SolverFactory and bool(pyo.SolverFactory(name).available(exception_flag=False))
    except (ImportError, RuntimeError, ValueError):
        return False
    finally:
        logger.setLevel(level)


def require_solver(name: str | None, model_class: str | None, method: str) -> str | None:
    """The solver's name in lower case, once it is known to be installed and to suit the method."""
    wanted = name and name.strip().lower()
    if (wanted == "scip" or (model_class == "minlp" and not wanted)) and not has_scip():
        raise InputError('SCIP is not installed; in the Kingpost folder run: pip install ".[scip]"', "solver")
    if not wanted:
        return None
    if model_class is None:
        raise InputError(f"{method} calls no solver; leave the solver out", "solver")
    usual = listing(solver for solver, classes in KNOWN.items() if model_class in classes)
    if wanted in KNOWN:
        if model_class not in KNOWN[wanted]:
            raise InputError(f"{wanted} cannot solve the {model_class.upper()} of {method}; use {usual}", "solver")
    elif not (model_class not in ("socp", "sdp") and pyomo_has(wanted)) and wanted not in cvxpy_solvers():
        raise InputError(f"neither Pyomo nor CVXPY finds a solver {name!r} for {method}; use {usual}", "solver")
    return wanted
