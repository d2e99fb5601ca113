# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Why topology needs integers
#
# ## Mathematics
#
# In plastic design a member disappears when its area reaches zero. A member that is built has a least size, though,
# so its area lies in $\{0\} \cup [A^L, A^U]$. That set is not convex, and no LP describes it. A binary variable $y_i$,
# which is 1 if member $i$ is present, does:
#
# $$A^L y_i \le A_i \le A^U y_i, \qquad y_i \in \{0, 1\} .$$
#
# The same variables express rules of construction. Two members that cross have $y_i + y_j \le 1$. A node $r$ that is
# in use, $x_r = 1$, joins a bounded number of the members $J_r$ that could meet there:
#
# $$C^L x_r \le \sum_{i \in J_r} y_i \le C^U x_r .$$
#
# Allowing $0 \le y_i \le 1$ gives an LP again. Its optimum is a lower bound, but in general no design.
#
# ## Data
#
# A grid of 2 by 2 panels under two load cases, with areas from 2 to 8 cm², no crossings and three to six members
# at a node.

# %%
from dataclasses import replace

import kingpost as kp

problem = kp.example("topology-2x2")
kp.plot(problem)

# %% [markdown]
# ## Model

# %%
formulation = kp.formulate(problem, "topology")
kp.explain(formulation)

# %% [markdown]
# ## Result
#
# First the LP, with neither a least area nor rules. The check of the real problem says what is wrong with its design.

# %%
free = replace(problem, design=kp.Design(behaviour="plastic", removable=True, area={"max": 8}), rules=kp.Rules())
lp = kp.solve(free, "plastic")
for fault in problem.assess(lp.design).check.faults:
    print("-", fault)
kp.plot(lp)

# %% [markdown]
# Rounding does not mend it. Thickening the thin members leaves the crossings, and dropping them leaves loads uncarried.

# %%
area = lp.design.area
thin = (area > 0) & (area < 2)
for name, rounded in {"up": area + thin * (2 - area), "down": area * ~thin}.items():
    check = problem.assess(replace(lp.design, area=rounded)).check
    print(f"rounded {name}: {check.faults[0]}")
    assert not check.passed

# %% [markdown]
# The `topology` method keeps every rule, sizes the layout elastically and proves its answer. The relaxation is weak:
# with fractions of members the rules cost nothing, and branching has to close the whole distance.

# %%
relaxed = kp.solve(problem, "topology-relaxation")
exact = kp.solve(formulation)
print(f"LP without rules  {lp.objective:8.1f}")
print(f"relaxation        {relaxed.bound:8.1f}")
print(f"integer design    {exact.objective:8.1f}  {exact.status}")
assert lp.objective <= relaxed.bound * (1 + 1e-6) < exact.objective and exact.status == "optimal"
kp.plot(exact)

# %% [markdown]
# ## Exercises
#
# 1. Raise the greatest area from 8 to 80. What happens to the relaxation's bound, and why is a big $A^U$ bad for it?
# 2. Allow crossings, and then drop the degree rule. What does each rule cost?
# 3. The MILP has no equations of compatibility, so `topology` sizes each layout elastically afterwards. Solve
#    `kp.example("five-bar")` and compare `result.objective` with that of `behaviour="plastic"`.
# 4. Solve `topology-3x3` with `time_limit=5` and read the objective and the bound in `result.history`.
