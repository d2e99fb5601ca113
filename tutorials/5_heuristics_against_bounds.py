# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Heuristics against proven bounds
#
# ## Mathematics
#
# When each of $m$ members takes one of $n$ listed sections, there are $n^m$ designs. A heuristic visits a few and
# returns the best, of volume $V$. It cannot say how good that is. A relaxation can: it solves an easier problem with
# more designs, whose optimum $\underline V$ no real design beats. Then
#
# $$\underline V \le V^* \le V, \qquad \text{gap} = (V - \underline V) / V .$$
#
# A mixed-integer program closes the gap. With $x_{ij} = 1$ if member $i$ takes the section $a_j$,
#
# $$A_i = \sum_j a_j x_{ij}, \qquad \sum_j x_{ij} = 1, \qquad x_{ij} \in \{0, 1\} ,$$
#
# and the product of area and elongation in Hooke's law becomes linear, one section at a time.
#
# ## Data
#
# Ten bars and three sections, which make 59,049 designs, under a limit on compliance.

# %%
from dataclasses import replace

import kingpost as kp

problem = kp.example("ten-bar-two-sections")
problem = replace(problem, design=replace(problem.design, catalogue=[200, 500, 1000]), title="Ten bars, three sections")
problem

# %% [markdown]
# ## Model

# %%
formulation = kp.formulate(problem, "catalogue-milp")
kp.explain(formulation)

# %% [markdown]
# ## Result
#
# Letting the areas vary between the least and the greatest section gives a convex problem, and so a quick bound.
# Branching on such relaxations gives the proof.

# %%
relaxed = kp.solve(replace(problem, design=kp.Design(minimize="volume", area={"min": 200, "max": 1000})))
proven = kp.solve(problem, "catalogue-branch-and-bound")
print(f"continuous bound {relaxed.bound:.5g}, optimum {proven.objective:.5g} ({proven.status})")
assert proven.status == "optimal" and relaxed.bound <= proven.objective

# %% [markdown]
# Now the heuristics. Each design below passed the check. The gap is all that one could claim with the quick bound
# alone; the excess over the optimum is known only because of the proof.

# %%
print(f"{'method':14} {'status':9} {'volume':>10} {'gap':>7} {'excess':>7}")
for method in ("greedy", "stingy", "local-search", "tabu", "random-search"):
    found = kp.solve(problem, method, seed=1)
    gap, excess = 1 - relaxed.bound / found.objective, found.objective / proven.objective - 1
    print(f"{method:14} {found.status:9} {found.objective:10.5g} {gap:7.1%} {excess:7.1%}")
    assert found.objective >= proven.bound * (1 - 1e-6)

# %%
kp.plot(proven)

# %% [markdown]
# ## Exercises
#
# 1. Run `annealing` with ten seeds. How often does it find the optimum, and could you tell without the proof?
# 2. Solve the MILP with `kp.solve(formulation, time_limit=30)`. Which comes first in its history, the best design or
#    the proof?
# 3. Round the areas of `relaxed` up to the next section. Why is that safe under a compliance limit, and why might it
#    fail under stress limits?
# 4. `classic-ten-bar-catalogue` has 42 sections. Compare the heuristics with the default method at `time_limit=10`.
