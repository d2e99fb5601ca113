"""Surfaces of least area, by restarted Newton or by annealing."""

from dataclasses import replace

import numpy as np

from kingpost.formulations.membrane.area import AreaModel, Film
from kingpost.heuristics.surface_annealing import annealed_surfaces
from kingpost.models.membrane.area_check import defect
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.run import Outcome, Run
from kingpost.models.stability import factorize
from kingpost.models.values import count, flag
from kingpost.solvers.grace import grace_run
from kingpost.solvers.membrane.area_newton import advance, balance, climb, descend, softest_mode
from kingpost.solvers.membrane.area_survey import Survey
from kingpost.solvers.membrane.patterns import with_patterns

# The valleys of at most this many stable surfaces are followed.
_MOST_CLIMBED = 12
# How long Newton may take to finish an anneal after the order to stop.
_GRACE = 0.25


def restarted_newton(problem: MembraneProblem, run: Run) -> Outcome:
    """Descend from the start and from random surfaces, and cross the passes next to each stable surface found."""
    restarts, saddles = (
        count(run.options["restarts"], "option restarts"),
        flag(run.options["saddles"], "option saddles"),
    )
    search = run.within(run.remaining / 2) if problem.design.prestress else run
    model, rng = AreaModel(problem), np.random.default_rng(run.seed)
    survey = Survey(model, search)
    first = descend(model.start, run)
    survey.descended(first)
    if survey.stable and _convex(problem):
        return with_patterns(problem, survey.outcome("the area is convex in these movements, and one descent"), run)
    if saddles and survey.met(near := balance(model.start, search)):
        # The start lay near a saddle, and the first descent took only one side of it.
        survey.descended(descend(advance(near, 0.05 * (near.movements - first.movements))[0], search))
    climbed = 0
    for restart in range(restarts + 1):
        if restart and not search.stopped:
            survey.descended(descend(_shaken(model, rng), search))
        while saddles and climbed < min(len(survey.stable), _MOST_CLIMBED) and not search.stopped:
            _cross_passes(survey.stable[climbed], survey, rng)
            climbed += 1
        if search.stopped:
            break
    return with_patterns(problem, survey.outcome(f"{survey.descents} descent{'s' * (survey.descents > 1)}"), run)


def annealing(problem: MembraneProblem, run: Run) -> Outcome:
    """Nishimura and Yamanaka's search. Newton finishes each anneal, since random steps never end stationary."""
    search = run.within(run.remaining * (0.5 if problem.design.prestress else 0.9))
    model = AreaModel(problem)
    survey, areas, sweeps = Survey(model, search), [], 0
    for movements, done in annealed_surfaces(problem, search):
        film = model.at(movements / problem.mesh.size)
        areas.append(film.area * problem.mesh.size**2)
        sweeps += done
        if not defect(problem, film.vertices):
            film = descend(film, grace_run(run, _GRACE) if run.stopped else run)
        survey.descended(film)
    words = f"{len(areas)} anneal{'s' * (len(areas) > 1)}"
    outcome = survey.outcome(words, annealed_areas=areas, sweeps=sweeps)
    if outcome.design is None and survey.collapses and not search.stopped:
        advice = "long steps at a high temperature also shut a neck, so try the method newton first"
        outcome = replace(outcome, termination=f"{outcome.termination}; {advice}")
    return with_patterns(problem, outcome, run)


def _convex(problem: MembraneProblem) -> bool:
    """Along parallel lines each triangle's area is the norm of a linear function, so there is one minimum."""
    lines = problem.directions[problem.directions.any(axis=1)]
    return bool(np.abs(np.cross(lines, lines[0])).max() < 1e-12)


def _shaken(model: AreaModel, rng: np.random.Generator) -> Film:
    """The start, moved by smooth random waves. Rough noise would only be ironed out again."""
    smoother, wave = factorize(model.assembled(model.start.metric_blocks)), rng.standard_normal(model.size)
    wave /= np.sqrt(model.mass)
    for _ in range(2):
        wave = smoother.solve(model.mass * wave)
    wave *= rng.uniform(0.1, 0.4) / np.abs(wave).max()
    return advance(advance(model.start, wave)[0], wave)[0]


def _cross_passes(film: Film, survey: Survey, rng: np.random.Generator) -> None:
    mode = softest_mode(film, rng)
    for way in (mode, -mode):
        if crest := climb(film, way, survey.run):
            beyond, onward = crest
            survey.met(balance(beyond, survey.run))
            survey.descended(descend(advance(beyond, 0.01 * onward)[0], survey.run))
