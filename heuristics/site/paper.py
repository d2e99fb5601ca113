"""The annealing and the hill climbing of Satake, Furuya and Ohta: one facility at a time jumps anywhere."""

from dataclasses import replace
from random import Random

from kingpost.heuristics.annealing import Stage, anneal
from kingpost.heuristics.cooling import PRESETS, Schedule
from kingpost.heuristics.site.trail import Trail
from kingpost.models.errors import InputError
from kingpost.models.run import Outcome, Run
from kingpost.models.site.check import TRESPASS, boxes_of
from kingpost.models.site.ground import middle
from kingpost.models.site.parts import SiteLayout
from kingpost.models.site.problem import SiteProblem
from kingpost.models.values import SMALLEST, count

Place = tuple[int, int, int]
Jump = tuple[int, Place]


def annealing(problem: SiteProblem, run: Run) -> Outcome:
    """The paper's schedule, with whatever the options change."""
    try:
        changes = {key: value for key, value in run.options.items() if key != "start"}
        schedule = replace(PRESETS["satake"], **changes)
    except InputError as error:
        error.key = f"option {error.key}"
        raise
    return _search(problem, run, schedule, None)


def hill_climbing(problem: SiteProblem, run: Run) -> Outcome:
    """The same moves with no heat: a move is taken unless it raises the cost."""
    steps = count(run.options["steps"], "option steps", 1)
    cold = Schedule(start_temperature=SMALLEST, final_temperature=SMALLEST, stages=steps, steps=steps)
    return _search(problem, run, replace(cold, cool_on_descent=True), steps + 1)


def _search(problem: SiteProblem, run: Run, schedule: Schedule, budget: int | None) -> Outcome:
    trail = Trail(problem, run)
    walk = _Walk(problem, trail)
    start = walk.start(run.options["start"], Random(f"start {run.seed}"))
    if problem.shortage:
        return trail.outcome("")
    trail.evaluations = 1
    trail.show(start, walk.visit(start))
    if not walk.movable:
        return trail.outcome("every facility is fixed")

    def note(stage: Stage[list[Place]]) -> None:
        trail.evaluations = stage.evaluations
        trail.show(stage.state, stage.cost, **({} if budget else {"temperature": stage.temperature}))

    found = anneal(
        start,
        walk.cost,
        walk.propose,
        schedule,
        delta=walk.rise,
        apply=walk.make,
        copy=list,
        seed=run.seed,
        max_evaluations=budget,
        stop=lambda: run.stopped,
        callback=note,
    )
    return trail.outcome("evaluation budget" if budget and found.termination == "cooled" else found.termination)


class _Walk:
    """The paper's cost and move. A set of cells is an integer with one bit for each cell of the map."""

    def __init__(self, problem: SiteProblem, trail: Trail) -> None:
        self.problem, self.trail, ground = problem, trail, problem.ground
        self.rows, self.columns = ground.shape
        self.shapes = [facility.shapes for facility in problem.facilities.values()]
        self.movable = [i for i, facility in enumerate(problem.facilities.values()) if not facility.at]
        self.blocked = int("".join("0" if free else "1" for free in ground.free.ravel()[::-1]), 2)
        shapes = {shape for shapes in self.shapes for shape in shapes if self._is_on_map(shape)}
        self.access = {shape: problem.weights.access * ground.access(*shape) for shape in shapes}
        self.cells = {(h, w): sum(((1 << w) - 1) << (row * self.columns) for row in range(h)) for h, w in shapes}
        self.middles = [[(middle(h), middle(w)) for h, w in shapes] for shapes in self.shapes]
        self.pulls = (problem.weights.distance * problem.pair_weights).tolist()
        # Of the layout that the chain is at.
        self._overlap = 0
        self._shares: dict[int, float] = {}

    def _is_on_map(self, shape: tuple[int, int], row: int = 0, column: int = 0) -> bool:
        return row + shape[0] <= self.rows and column + shape[1] <= self.columns

    def start(self, given: object, rng: Random) -> list[Place]:
        """The layout given, or a random one. It may overlap."""
        facilities = self.problem.facilities.values()
        if given is None:
            return [
                (0, facility.at[0] - 1, facility.at[1] - 1) if facility.at else self._anywhere(i, 0, rng)
                for i, facility in enumerate(facilities)
            ]
        try:
            boxes = boxes_of(self.problem, given if isinstance(given, SiteLayout) else SiteLayout(given))  # type: ignore[arg-type]
        except InputError as error:
            error.key = (error.key or "layout").replace("layout", "option start", 1)
            raise
        places = []
        for (name, (row, column, height, width)), facility in zip(boxes.items(), facilities, strict=True):
            moved = facility.at not in (None, (row + 1, column + 1))
            if moved or (height, width) not in facility.shapes or not self._is_on_map((height, width), row, column):
                raise InputError(
                    f"puts {name} off the map, or moves or turns what is fixed; correct it", "option start"
                )
            places.append((facility.shapes.index((height, width)), row, column))
        return places

    def _anywhere(self, i: int, turn: int, rng: Random) -> Place:
        """A random place on the map; half of them are turned."""
        shapes = self.shapes[i]
        if len(shapes) == 2:
            turn ^= rng.random() < 0.5
            turn ^= not self._is_on_map(shapes[turn])
        height, width = shapes[turn]
        return turn, int(rng.random() * (self.rows - height + 1)), int(rng.random() * (self.columns - width + 1))

    def propose(self, places: list[Place], rng: Random, temperature: float) -> Jump:
        i = self.movable[int(rng.random() * len(self.movable))]
        return i, self._anywhere(i, places[i][0], rng)

    def rise(self, places: list[Place], jump: Jump) -> float:
        i, place = jump
        if i not in self._shares:
            self._shares[i] = self._share(places, i, places[i])
        overlap = self._overlap_of([*places[:i], place, *places[i + 1 :]]) - self._overlap
        return self.problem.weights.overlap * overlap + self._share(places, i, place) - self._shares[i]

    def make(self, places: list[Place], jump: Jump) -> None:
        places[jump[0]] = jump[1]
        self.visit(places)

    def visit(self, places: list[Place]) -> float:
        """Note that the chain is at this layout, and return its cost."""
        self._overlap, self._shares = self._overlap_of(places), {}
        cost = self.cost(places)
        if not self._overlap:
            self.trail.offer(places, cost)
        return cost

    def cost(self, places: list[Place]) -> float:
        shares = sum(self._share(places[:i], i, place) for i, place in enumerate(places))
        return self.problem.weights.overlap * self._overlap_of(places) + shares

    def _share(self, places: list[Place], i: int, place: Place) -> float:
        """The access term of facility i at a place, and its distance terms with the facilities in `places`."""
        turn, top, left = place
        total = float(self.access[self.shapes[i][turn]][top, left])
        row, column = top + self.middles[i][turn][0], left + self.middles[i][turn][1]
        for (turn, top, left), middles, pull in zip(places, self.middles, self.pulls[i], strict=False):
            down, across = top + middles[turn][0] - row, left + middles[turn][1] - column
            total += pull * (down * down + across * across)
        return total

    def _overlap_of(self, places: list[Place]) -> int:
        once = twice = covered = trespass = 0
        for (turn, row, column), shapes in zip(places, self.shapes, strict=True):
            cells = self.cells[shapes[turn]] << (row * self.columns + column)
            twice |= once & cells
            once |= cells
            covered += cells.bit_count()
            trespass += (cells & self.blocked).bit_count()
        return covered - (once ^ twice).bit_count() + TRESPASS * trespass
