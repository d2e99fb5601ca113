"""The single-point searches of Ohsaki, §6.4. Each step is a row of the history, as in tables 6.3 to 6.7."""

import itertools
from collections import deque
from collections.abc import Iterator
from functools import lru_cache
from random import Random

import numpy as np

from kingpost.heuristics.annealing import Stage, anneal
from kingpost.heuristics.cooling import as_schedule
from kingpost.heuristics.discrete.trials import FEASIBLE, Search, excess, first_least, searching
from kingpost.models.errors import InputError
from kingpost.models.values import Floats, Ints, count, keyword, positive

# A Moore neighbourhood of more designs than this, as beyond ten groups, is sampled.
_MOST_NEIGHBOURS = 3**10
# The default penalty for two sections, in costs of the heaviest design. The book's α = 50 comes to 214 of them.
_PENALTY = 200.0


@searching
def greedy(search: Search) -> str:
    """From the smallest sections, enlarge one group at a time until the limits hold."""
    sizing, by_stress, search.quiet = search.sizing, _follows_stress(search), True
    choice, moved = np.minimum(sizing.offers.removable.astype(np.intp), sizing.counts - 1), None
    while (ratios := _step(search, choice, moved)).max() > FEASIBLE:
        if not (able := np.flatnonzero(choice < sizing.counts - 1)).size:
            return "every group has its largest section"
        if by_stress and (stresses := sizing.stresses(choice)) is not None:
            moved = able[first_least(-stresses[able])]
        else:
            trials = _moved(choice, able, 1)
            price = np.maximum(sizing.cost(trials) - sizing.cost(choice), 1e-9 * sizing.costs.max())
            moved = able[first_least((excess(search.judge(trials)) - excess(ratios)) / price)]
        choice[moved] += 1
    return "the limits hold"


@searching
def stingy(search: Search) -> str:
    """From the largest sections, reduce one group at a time for as long as the limits hold."""
    sizing, by_stress, search.quiet = search.sizing, _follows_stress(search), True
    choice, moved = sizing.counts - 1, None
    while True:
        ratios = _step(search, choice, moved)
        if not (able := np.flatnonzero(choice > 0)).size:
            return "every group has its smallest section"
        trials = _moved(choice, able, -1)
        after = search.ratios(sizing.sections(trials))
        # The largest sections may fail a limit on volume or frequency, so a step need only make nothing worse.
        if not (allowed := np.flatnonzero(excess(after) <= excess(ratios))).size:
            return "any smaller section breaks a limit"
        if ratios.max() > FEASIBLE:
            harm = excess(after)
        elif by_stress and (stresses := sizing.stresses(choice)) is not None:
            harm = stresses[able]
        else:
            saving = np.maximum(sizing.cost(choice) - sizing.cost(trials), 1e-9 * sizing.costs.max())
            harm = (np.linalg.norm(after.clip(min=0), 8, axis=1) - np.linalg.norm(ratios.clip(min=0), 8)) / saving
        moved = able[allowed[first_least(harm[allowed])]]
        choice[moved] -= 1


@searching
def local_search(search: Search) -> str:
    """Move to the best neighbour for as long as that lowers the penalised cost."""
    choice, search.quiet = search.sizing.counts - 1, True
    merit = _penalised(search, choice, _step(search, choice, None))
    while len(trials := _neighbours(search, choice)):
        merits = _merits(search, trials)
        if not merits[best := first_least(merits)] < merit * (1 - 1e-9):
            break
        _step(search, trials[best], np.flatnonzero(trials[best] != choice))
        choice, merit = trials[best], merits[best]
    return "no neighbour is better"


@searching
def tabu(search: Search) -> str:
    """Move to the best neighbour, better or not, leaving alone the groups of the last few moves."""
    sizing, options, search.quiet = search.sizing, search.run.options, True
    usual = min(max(2, len(sizing.groups) // 4), int((sizing.counts > 1).sum()) - 1)
    tenure = max(usual, 0) if options["tenure"] == "auto" else count(options["tenure"], "option tenure")
    choice, recent = sizing.counts - 1, deque[Ints](maxlen=tenure)
    _step(search, choice, None)
    # With many sections, the groups' turns alone would let the search circle.
    visited = {choice.tobytes()}
    for _ in range(_steps(search, 200 + 3 * int(sizing.counts.sum()))):
        trials = _neighbours(search, choice)
        if trials.size and recent:
            resting = np.concatenate(recent)
            allowed = (trials[:, resting] == choice[resting]).all(axis=1)
            trials = trials[allowed] if allowed.any() else trials
        if not len(trials := trials[[row.tobytes() not in visited for row in trials]]):
            return "every neighbour is tabu"
        following = trials[first_least(_merits(search, trials))]
        recent.append(moved := np.flatnonzero(following != choice))
        _step(search, choice := following, moved)
        visited.add(choice.tobytes())
    return "work limit (option steps)"


@searching
def random_search(search: Search) -> str:
    """From random sections, move to the best of a few random neighbours, better or not."""
    sizing, rng, search.quiet = search.sizing, search.rng, True
    samples = count(search.run.options["samples"], "option samples", 1)
    search.judge(sizing.counts[None] - 1)
    _step(search, choice := rng.integers(sizing.counts), None)
    for _ in range(_steps(search, 500 + 3 * int(sizing.counts.sum()))):
        if not len(trials := _neighbours(search, choice)):
            return "there is only one design"
        trials = trials[rng.permutation(len(trials))[:samples]]
        following = trials[first_least(_merits(search, trials))]
        _step(search, following, np.flatnonzero(following != choice))
        choice = following
    return "work limit (option steps)"


@searching
def annealing(search: Search) -> str:
    """From random sections, change a random group, and take a rise in cost with a chance that falls in time."""
    sizing, run, search.quiet = search.sizing, search.run, True
    schedule, counts = as_schedule(run.options["schedule"]), sizing.counts.tolist()
    able = np.flatnonzero(sizing.counts > 1).tolist()
    start = tuple(search.rng.integers(sizing.counts).tolist())
    search.judge(sizing.counts[None] - 1)

    @lru_cache(100_000)
    def cost(state: tuple[int, ...]) -> float:
        # Differences of the logarithm are the relative rises of table 6.7, and are free of units.
        return float(np.log(_merits(search, np.array([state]))[0] + 1e-9 * sizing.costs.max()))

    def move(state: tuple[int, ...], rng: Random, temperature: float) -> tuple[int, ...] | None:
        trial = list(state)
        for group in rng.sample(able, min(rng.choice((1, 1, 2, 2, 3)) if schedule.steps is None else 1, len(able))):
            step = rng.choice((-1, 1)) * (1 + int(rng.expovariate(12 / counts[group])))
            place = min(max(state[group] + step, 0), counts[group] - 1)
            trial[group] = place if place != state[group] else state[group] - step // abs(step)
        return tuple(trial)

    def staged(stage: Stage[tuple[int, ...]]) -> None:
        search.report(penalised=float(np.exp(stage.cost)), temperature=stage.temperature)

    budget = _steps(search, min(2000 * len(able), 20_000, int(10 / sizing.work)))
    return anneal(
        start,
        cost,
        move,
        schedule,
        seed=run.seed,
        max_evaluations=budget + 1,
        stop=lambda: run.stopped,
        callback=staged,
    ).termination


def _follows_stress(search: Search) -> bool:
    """The book's rule suits its own case, a limit on compliance alone, where stress measures a member's worth."""
    rule = keyword(search.run.options["rule"], "option rule", ("auto", "stress", "efficiency"))
    problem = search.sizing.problem
    if rule == "stress" and search.sizing.stresses(search.sizing.counts - 1) is None:
        raise InputError('needs elastic stresses, which this problem has not; use "efficiency"', "option rule")
    limits = {feature for feature in problem.features if "limit" in feature}
    return rule == "stress" or (rule == "auto" and limits == {"a compliance limit"})


def _steps(search: Search, usual: int) -> int:
    asked = search.run.options["steps"]
    return usual if asked == "auto" else count(asked, "option steps")


def _step(search: Search, choice: Ints, moved: Ints | np.intp | None) -> Floats:
    """Analyse and report the design that the search has moved to."""
    ratios: Floats = search.judge(choice[None])[0]
    labels = search.sizing.offers.labels
    figures = {"cost": float(search.sizing.cost(choice)), "ratio": float(ratios.max())}
    if "penalty" in search.run.options:
        figures["penalised"] = float(_penalised(search, choice, ratios))
    search.report(moved=None if moved is None else ", ".join(str(labels[g]) for g in np.ravel(moved)), **figures)
    return ratios


def _penalised(search: Search, choices: Ints, ratios: Floats) -> Floats:
    """Eq. 6.5, with each excess as a share of its limit."""
    sizing, asked = search.sizing, search.run.options["penalty"]
    # Finer catalogues get a softer wall, along which single steps can still move.
    usual = _PENALTY * sizing.costs[:, -1].sum() / max(sizing.counts.max() - 1, 1) ** 0.75
    penalty = usual if asked == "auto" else positive(asked, "option penalty")
    return sizing.cost(choices) + penalty * excess(ratios, 2)


def _merits(search: Search, choices: Ints) -> Floats:
    return np.concatenate([_penalised(search, batch, search.judge(batch)) for batch in _batches(choices)])


def _batches(choices: Ints) -> Iterator[Ints]:
    return (choices[start : start + 2000] for start in range(0, len(choices), 2000))


def _moved(choice: Ints, groups: Ints, step: int | Ints) -> Ints:
    trials = np.tile(choice, (len(groups), 1))
    trials[np.arange(len(groups)), groups] += step
    return trials


def _neighbours(search: Search, choice: Ints) -> Ints:
    """One step in one group (von Neumann), or in any number of them (Moore)."""
    counts = search.sizing.counts
    if keyword(search.run.options["neighbourhood"], "option neighbourhood", ("neumann", "moore")) == "neumann":
        trials = _moved(choice, search.sizing.groups.repeat(2), np.tile([-1, 1], len(counts)))
        return np.asarray(trials[((trials >= 0) & (trials < counts)).all(axis=1)])
    low, high = np.maximum(choice - 1, 0), np.minimum(choice + 2, counts)
    if np.log(high - low).sum() <= np.log(_MOST_NEIGHBOURS) + 1e-9:
        trials = np.array(list(itertools.product(*map(range, low, high))))
    else:
        sample = search.rng.integers(low, high, (_MOST_NEIGHBOURS, len(counts)))
        moving = search.rng.random(sample.shape) < search.rng.random((len(sample), 1))
        trials = np.unique(np.where(moving, sample, choice), axis=0)
    return np.asarray(trials[(trials != choice).any(axis=1)])
