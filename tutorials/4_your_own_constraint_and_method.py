# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Your own constraint, and your own method
#
# ## Mathematics
#
# A row $g^T A \le h$ added to an LP can only raise its least volume $V$. The row's multiplier is the slope
# $\partial V / \partial h$, which is zero if the row does not bind.
#
# A method needs no model at all. *Fully stressed design* analyses the truss and gives each member the area that its
# worst force needs, again and again:
#
# $$A_i \leftarrow \max\left(A^L, \; \max_k |N_i^k(A)| / \sigma\right) .$$
#
# The forces of a redundant truss depend on the areas, so the fixed point need not be optimal.
#
# ## Data
#
# Three bars hold a load that comes from either of two directions.

# %%
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo

import kingpost as kp

bars = kp.Truss(
    nodes={"a": (-100, 100), "b": (0, 100), "c": (100, 100), "tip": (0, 0)},
    members={"left": ("a", "tip"), "middle": ("b", "tip"), "right": ("c", "tip")},
)
elastic = kp.TrussProblem(
    bars,
    supports={"y=100": "xy"},
    loads={"east": {"tip": (100, -100)}, "west": {"tip": (-60, -140)}},
    material=kp.Material(E=21000),
    design=kp.Design(minimize="volume", area={"min": 0.1}),
    limits=kp.Limits(stress=20),
    title="Three bars",
    units="kN, cm",
)
plastic = replace(elastic, design=replace(elastic.design, behaviour="plastic"))
plastic

# %% [markdown]
# ## Model
#
# The model is plain Pyomo, in the problem's units and indexed by its names. Suppose that the outer bars must be alike,
# and that a pipe of at least 7 cm² is to run down the middle.

# %%
formulation = kp.formulate(plastic)
model = formulation.model
model.alike = pyo.Constraint(expr=model.area["left"] - model.area["right"] == 0)
model.pipe = pyo.Constraint(expr=model.area["middle"] >= 7)
kp.explain(formulation)

# %% [markdown]
# A method is a function from a problem and a `Run` to an `Outcome`. `honours` names the features of a problem that it
# keeps, and Kingpost refuses to use it on a problem with any other.


# %%
def fully_stressed(problem, run):
    least, limit = problem.area_bounds[0], problem.limits.stress
    design = kp.TrussDesign(problem.truss, np.ones(problem.truss.member_count))
    for _ in range(run.options["steps"]):
        forces = np.array([list(case.values()) for case in kp.analyze(problem, design).forces.values()])
        needed = np.maximum(forces / limit.tension, -forces / limit.compression).max(axis=0)
        before, design = design, replace(design, area=np.maximum(needed, least))
        run.report(objective=design.volume)
        if np.allclose(design.area, before.area, rtol=1e-6):
            return kp.Outcome(design, "converged")
        if run.stopped:
            break
    return kp.Outcome(design, run.stopped or "out of steps")


kept = {"minimize volume", "elastic behaviour", "stress limits", "a least area", "several load cases"}
method = kp.Method("stress-ratio", "Resize by the stress ratio", fully_stressed, kept, options={"steps": 500})
kp.register_method(replace(method, automatic=False))

# %% [markdown]
# ## Result
#
# The added rows hold in the design, and each has a price.

# %%
plain, custom = kp.solve(plastic), kp.solve(formulation)
print(f"volume {plain.objective:.1f} without the rows and {custom.objective:.1f} with them")
print("areas", dict(custom.areas), "\nprices", custom.duals["added"])
assert custom.objective > plain.objective and custom.areas["middle"] >= 7 - 1e-6

# %% [markdown]
# One row too many leaves no design, and the result names the rows that conflict.

# %%
model.budget = pyo.Constraint(expr=model.area["middle"] + model.area["left"] <= 6)
stuck = kp.solve(formulation)
print(stuck.status, stuck.metrics["conflict"])
assert stuck.metrics["conflict"] == {"added": ["pipe", "budget"]}

# %% [markdown]
# Your method's design goes through the same check as any other. It offers no bound, so it can be `feasible` but never
# `optimal`. Stopped after one step, its design is overstressed, and Kingpost does not return it.

# %%
own, hasty = kp.solve(elastic, "stress-ratio"), kp.solve(elastic, "stress-ratio", options={"steps": 1})
best = kp.solve(elastic, "sqp")
print(own, best, hasty.termination, sep="\n")
assert own.status == "feasible" and hasty.status == "unsolved" and best.objective <= own.objective * (1 + 1e-4)

# %% [markdown]
# ## Exercises
#
# 1. Predict the volume for a pipe of 7.1 cm² from its price, and check. How far can the prediction be trusted?
# 2. The plastic optimum is a lower bound for the elastic problem. Return it as `Outcome(bound=...)`, and read the gap.
# 3. Add a displacement limit and ask for `stress-ratio`. Then extend the method to scale the design to that limit.
# 4. Write `kp.report(own, "own.html")` and look at the convergence of your method.
