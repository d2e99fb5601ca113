# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Plastic design and duality
#
# ## Mathematics
#
# A ductile truss stands if *some* member forces $N$ balance the load $P$ without exceeding the yield stress $\sigma$.
# The lightest such truss solves a linear program in the areas $A$ and the forces:
#
# $$\min_{A, N} \sum_i L_i A_i \quad \text{subject to} \quad B N = P, \quad -\sigma A_i \le N_i \le \sigma A_i .$$
#
# Its dual has one unknown for each equation of equilibrium. These are virtual displacements $u$, and $(B^T u)_i$ is
# the elongation that they give member $i$:
#
# $$\max_u P^T u \quad \text{subject to} \quad |(B^T u)_i| / L_i \le 1 / \sigma .$$
#
# Two things follow. The optima are equal, so the virtual work of the load is the least volume. And a member can have
# area only where its virtual strain is at the limit $1/\sigma$, which is Michell's condition.
#
# ## Data
#
# A cantilever of 3 m by 2 m carries 100 kN at its tip. Every pair of nodes may be joined.

# %%
from dataclasses import replace

import numpy as np

import kingpost as kp

stress = 250e3  # kN/m²
problem = kp.TrussProblem(
    kp.Grid(size=(3, 2), divisions=(6, 4), connect="all"),
    supports={"x=0": "xy"},
    loads={"tip": {"x=3, y=1": (0, -100)}},
    design=kp.Design(behaviour="plastic", removable=True),
    limits=kp.Limits(stress=stress),
    title="Cantilever",
    units="kN, m",
)
problem

# %% [markdown]
# ## Model
#
# `formulate` builds the LP above in Pyomo, and `explain` reads it back as mathematics.

# %%
formulation = kp.formulate(problem, "plastic")
kp.explain(formulation)

# %% [markdown]
# ## Result

# %%
result = kp.solve(formulation)
kp.plot(result)

# %% [markdown]
# The multipliers of equilibrium are in `result.duals`. Their work equals the volume, and every member in use is
# strained to the limit.

# %%
truss = problem.truss
u = np.array(list(result.duals["virtual_displacements"]["tip"].values()))
work = np.sum(problem.load[0] * u)
strain = np.sum((u[truss.ends[:, 1]] - u[truss.ends[:, 0]]) * truss.spans, axis=1) / truss.lengths**2
used = result.design.present
print(f"volume {result.objective:.6g}, virtual work {work:.6g}")
print(f"least |strain| × stress of a member in use: {np.abs(strain[used]).min() * stress:.6f}")
assert np.isclose(work, result.objective) and np.allclose(np.abs(strain[used]) * stress, 1)

# %% [markdown]
# A multiplier is also a price. Here it predicts what a slightly stronger steel saves, without solving again.

# %%
price = sum(result.duals["stress"].values())
stronger = kp.solve(replace(problem, limits=kp.Limits(stress=stress + 1000)), "plastic")
print(f"predicted change {1000 * price:.4g}, actual {stronger.objective - result.objective:.4g}")
assert np.isclose(1000 * price, stronger.objective - result.objective, rtol=0.01)

# %% [markdown]
# Given areas and no design to make, Kingpost finds the collapse load. The dual of that LP is the mechanism. An optimal
# plastic design has nothing to spare, so it collapses at exactly its design load.

# %%
collapse = kp.solve(replace(problem, areas=dict(result.areas), design=kp.Design()))
print(f"collapse load factor {collapse.objective:.6f}")
assert np.isclose(collapse.objective, 1)

# %% [markdown]
# ## Exercises
#
# 1. Show on paper that the price of the stress limit is $-V/\sigma$, and compare it with `price`.
# 2. Halve the limit in compression with `stress={"tension": 250e3, "compression": 125e3}`. What are the limits on
#    the virtual strain now?
# 3. Add `area={"max": 2e-4}` to the design and read `result.duals["area.max"]`. The virtual work no longer equals the
#    volume: which term is missing from the dual objective?
# 4. Add `volume=0.002` to the limits. The problem becomes infeasible; read `result.metrics["conflict"]`.
