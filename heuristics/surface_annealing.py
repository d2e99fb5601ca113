"""Nishimura and Yamanaka's annealing of a surface's area: each node in turn tries a uniform step along its line."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from kingpost.heuristics.annealing import Stage, anneal
from kingpost.heuristics.cooling import Schedule
from kingpost.models.errors import InputError
from kingpost.models.membrane.area_check import defect
from kingpost.models.membrane.problem import MembraneProblem
from kingpost.models.run import Run
from kingpost.models.values import Floats, Ints, count, positive, sequence


@dataclass
class Sheet:
    """The independent movements, and the area of each triangle."""

    movements: Floats
    areas: Floats

    def copy(self) -> "Sheet":
        return Sheet(self.movements.copy(), self.areas.copy())


@dataclass(frozen=True)
class _Colour:
    """Nodes that share no triangle, so that their trials are independent and can be made at once."""

    nodes: Ints
    triangles: Ints
    owner: Ints
    """For each triangle, the position in `nodes` of the one that moves it."""
    corners: Ints
    terms: Floats


class Sweeper:
    """Metropolis sweeps. A trial costs only the triangles round its node."""

    def __init__(self, problem: MembraneProblem, step: float, seed: int) -> None:
        mesh, basis = problem.mesh, problem.basis.tocoo()
        self.step, self.rng, self.size = step, np.random.default_rng(seed), basis.shape[1]
        along, node = np.zeros_like(mesh.vertices), np.full(len(mesh.vertices), -1)
        along.ravel()[basis.row], node[basis.row // 3] = basis.data, basis.col
        x, d, self.corners = mesh.vertices[mesh.triangles], along[mesh.triangles], node[mesh.triangles].T
        # A triangle's area vector is linear in 1, t₀, t₁, t₂, t₀t₁, t₁t₂ and t₂t₀.
        linear, mixed = np.cross(np.roll(x, 1, axis=1) - np.roll(x, -1, axis=1), d), np.cross(d, np.roll(d, -1, axis=1))
        self.terms = np.concatenate([mesh.area_vectors()[:, None], linear / 2, mixed / 2], axis=1).T
        self.colours = [self._colour(nodes) for nodes in _colouring(self.corners, self.size)]

    def sheet(self, movements: Floats) -> Sheet:
        return Sheet(movements, _areas(self.terms, movements[self.corners]))

    def sweep(self, sheet: Sheet, _: Random, temperature: float) -> tuple[Sheet, float]:
        """The sheet after one trial at every node, and the rise in its area."""
        sheet, total = sheet.copy(), 0.0
        tried = sheet.movements + self.rng.uniform(-self.step, self.step, self.size)
        allowed = self.rng.exponential(temperature, self.size)
        for colour in self.colours:
            trial = sheet.movements.copy()
            trial[colour.nodes] = tried[colour.nodes]
            change = _areas(colour.terms, trial[colour.corners]) - sheet.areas[colour.triangles]
            rise = np.bincount(colour.owner, change)
            taken = rise < allowed[colour.nodes]
            moved = colour.nodes[taken]
            sheet.movements[moved] = tried[moved]
            sheet.areas[colour.triangles] += change * taken[colour.owner]
            total += float(rise @ taken)
        return sheet, total

    def _colour(self, nodes: Ints) -> _Colour:
        moved = np.where(np.isin(self.corners, nodes), self.corners, -1).max(axis=0)
        triangles = np.flatnonzero(moved >= 0)
        corners, terms = (np.ascontiguousarray(table[..., triangles]) for table in (self.corners, self.terms))
        return _Colour(nodes, triangles, np.searchsorted(nodes, moved[triangles]), corners, terms)


def annealed_surfaces(problem: MembraneProblem, run: Run) -> Iterator[tuple[Floats, int]]:
    """The movements at the end of each anneal, and its sweeps. Each starts from the last that did not collapse."""
    mesh, options = problem.mesh, run.options
    cell = float(np.median(np.linalg.norm(mesh.area_vectors(mesh.vertices / mesh.size), axis=1))) * mesh.size**2
    step = 0.25 * cell**0.5 if options["step"] is None else positive(options["step"], "option step")
    schedules = _schedules(options, 0.5 * cell)
    sweeper = Sweeper(problem, step, run.seed)
    start = sweeper.sheet(np.zeros(sweeper.size))
    for number, schedule in enumerate(schedules, 1):
        end = start.copy()

        def note(stage: Stage[Sheet], end: Sheet = end, number: int = number) -> None:
            _take(end, (stage.state, 0.0))
            run.report(anneal=number, temperature=stage.temperature, area=stage.cost)

        result = anneal(
            start,
            lambda sheet: float(sheet.areas.sum()),
            sweeper.sweep,
            schedule,
            delta=lambda _, change: change[1],
            apply=_take,
            copy=Sheet.copy,
            stop=lambda: run.stopped,
            callback=note,
        )
        # An anneal that is cut short is still hot, so its best surface is the better guess.
        yield (result.state if run.stopped else end).movements, result.evaluations - 1
        if run.stopped:
            return
        if not defect(problem, problem.moved(end.movements)):
            start = sweeper.sheet(end.movements)


def _schedules(options: Mapping[str, Any], fitted: float) -> list[Schedule]:
    """One for each anneal. The sweep itself applies the Metropolis rule, node by node."""
    given, key = options["start_temperature"], "option start_temperature"
    anneals = None if options["anneals"] is None else count(options["anneals"], "option anneals", 1)
    if isinstance(given, list | tuple | np.ndarray):
        hot = [positive(value, key) for value in sequence(given, key)]
        if not hot or anneals not in (None, len(hot)):
            raise InputError(f"lists {len(hot)} temperatures; give one number, or one for each anneal", key)
    else:
        hot = [fitted if given is None else positive(given, key)] * (anneals or 3)
    cold, sweeps = options["final_temperature"], count(options["sweeps"], "option sweeps", 1)
    try:
        return [
            Schedule(
                start_temperature=top,
                final_temperature=1e-3 * min(top, fitted) if cold is None else cold,
                rate=positive(options["rate"], "rate"),
                steps=sweeps,
                patience=options["patience"],
                rule="always",
            )
            for top in hot
        ]
    except InputError as error:
        error.key = f"option {error.key}"
        raise


def _take(sheet: Sheet, change: tuple[Sheet, float]) -> None:
    sheet.movements, sheet.areas = change[0].movements, change[0].areas


def _areas(terms: Floats, t: Floats) -> Floats:
    powers = np.empty(terms.shape[1:])
    powers[0], powers[1:4], powers[4:6], powers[6] = 1.0, t, t[:2] * t[1:], t[2] * t[0]
    vectors = np.einsum("xkt,kt->xt", terms, powers)
    return np.asarray(np.sqrt(np.einsum("xt,xt->t", vectors, vectors)))


def _colouring(corners: Ints, size: int) -> list[Ints]:
    """Greedy classes of nodes, no two of a class in one triangle. Node -1 stands for those that stay."""
    neighbours: list[set[int]] = [set() for _ in range(size + 1)]
    for triangle in corners.T.tolist():
        for node in triangle:
            neighbours[node].update(triangle)
    colours = [-1] * (size + 1)
    for node in range(size):
        used = {colours[other] for other in neighbours[node]}
        colours[node] = min(set(range(len(used) + 1)) - used)
    return [np.flatnonzero(np.array(colours) == colour) for colour in range(max(colours) + 1)]
