"""Which solvers are installed, and which classes of model they take."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib.util import find_spec

from kingpost.models.errors import InputError, listing

KNOWN = {
    "highs": ("lp", "milp"),
    "scs": ("lp", "socp", "sdp"),
    "clarabel": ("lp", "socp", "sdp"),
    "scip": ("lp", "milp", "minlp"),
}
# Pyomo also registers mocks and internals (_mock_glpk), services (_neos, sas), and drivers of other solvers.
_NOT_A_LOCAL_SOLVER = re.compile(
    r"^_|neos|^(sas|gdpopt|mindtpy|mpec_|scipy\.|contrib\.|cp_optimizer)|^(asl|multistart|path|py|pyros|trustregion)$"
)
# These would treat integers as fractions, or refuse them only once the model is built.
_CONTINUOUS_ONLY = re.compile("ipopt|conopt|^(cvxopt|daqp|ecos|osqp|pdlp|piqp|proxqp|qoco|sdpa)$")


def has_scip() -> bool:
    return find_spec("pyscipopt") is not None


@cache
def cvxpy_solvers() -> frozenset[str]:
    import cvxpy

    return frozenset(name.lower() for name in cvxpy.installed_solvers())


@contextmanager
def silent_pyomo() -> Iterator[None]:
    """Pyomo logs to stdout, which may be carrying JSON."""
    logger = logging.getLogger("pyomo")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


@cache
def pyomo_has(name: str) -> bool:
    """Whether Pyomo knows a local solver by this name and finds it installed. No other kind is even probed."""
    if _NOT_A_LOCAL_SOLVER.search(name):
        return False
    import pyomo.environ as pyo

    try:
        with silent_pyomo():
            return name in pyo.SolverFactory and bool(pyo.SolverFactory(name).available(exception_flag=False))
    except (ImportError, OSError, RuntimeError, ValueError):
        return False


def installed_solvers() -> list[str]:
    """Every name that `solve` accepts as a solver here, the usual ones first."""
    import pyomo.environ as pyo

    usual = [name for name in KNOWN if name != "scip" or has_scip()]
    found = {*cvxpy_solvers(), *filter(pyomo_has, list(pyo.SolverFactory))}
    return [*usual, *sorted(found - set(KNOWN))]


def require_solver(name: str | None, model_class: str | None, method: str) -> str | None:
    """The solver's name in lower case, once it is known to be installed and to suit the method."""
    wanted = name and name.strip().lower()
    if (wanted == "scip" or (model_class == "minlp" and not wanted)) and not has_scip():
        raise InputError('SCIP is not installed; run: pip install "kingpost[scip]"', "solver")
    if not wanted:
        return None
    if model_class is None:
        raise InputError(f"{method} calls no solver; leave the solver out", "solver")
    usual = listing(solver for solver, classes in KNOWN.items() if model_class in classes)
    if wanted in KNOWN:
        suits = model_class in KNOWN[wanted]
    elif (model_class not in ("socp", "sdp") and pyomo_has(wanted)) or wanted in cvxpy_solvers():
        suits = model_class != "minlp" and not (model_class == "milp" and _CONTINUOUS_ONLY.search(wanted))
    else:
        raise InputError(f"neither Pyomo nor CVXPY finds a solver {name!r} for {method}; use {usual}", "solver")
    if not suits:
        raise InputError(f"{wanted} cannot solve the {model_class.upper()} of {method}; use {usual}", "solver")
    return wanted
