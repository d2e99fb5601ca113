# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Frequency as a semidefinite program
#
# ## Mathematics
#
# A truss vibrates at the eigenvalues $\omega^2$ of $K(A) \phi = \omega^2 M(A) \phi$. Both matrices are linear in the
# areas. By Rayleigh's principle no eigenvalue lies below $\lambda$ exactly if
# $\phi^T (K - \lambda M) \phi \ge 0$ for every $\phi$, so the lightest truss solves
#
# $$\min_{A \ge 0} \sum_i L_i A_i \quad \text{subject to} \quad
# \sum_i A_i (K_i - \lambda M_i) - \lambda M_0 \succeq 0 ,$$
#
# where $M_0$ holds the masses that the truss carries. Each $\phi$ gives one linear inequality in $A$, so the problem
# is convex. It needs no derivative of an eigenvalue. That matters, since the lowest eigenvalue of an optimum is often
# repeated, and there it has none.
#
# The multiplier is a matrix $Y \succeq 0$ made of the lowest modes, and the least volume rises with $\lambda$ at the
# rate $\langle M(A), Y \rangle$.
#
# ## Data
#
# A steel grid holds a mass of 21 t at its far corner, and must not vibrate below 5 Hz.

# %%
from dataclasses import replace

import numpy as np

import kingpost as kp

problem = kp.TrussProblem(
    kp.Grid(size=(10, 10), divisions=(4, 4), connect="neighbours"),
    supports={"x=0, y=0": "xy", "x=0, y=10": "xy"},
    masses={"x=10, y=10": 21000},
    material=kp.Material(E=206e9, density=7860),
    design=kp.Design(minimize="volume", removable=True),
    limits=kp.Limits(frequency=5),
    title="A mass on a bracket",
    units="N, m, kg",
)
problem

# %% [markdown]
# ## Model
#
# This model is written in CVXPY.

# %%
formulation = kp.formulate(problem, "frequency-sdp")
kp.explain(formulation)

# %% [markdown]
# ## Result
#
# `kp.solve(formulation)` would hand this model to SCS. Kingpost's own interior-point method solves the same SDP faster.
# The thinnest members brace the nodes of the thick ones, and are just stiff enough for a local mode to reach 5 Hz too:
# the lowest frequency is repeated. They weigh so little that it takes a small gap to see it.

# %%
result = kp.solve(problem, "frequency-interior", gap=1e-7)
print(result, "\nfrequencies:", np.round(result.metrics["frequencies"], 3))
assert result.status == "optimal" and result.metrics["multiplicity"] > 1
kp.plot(result)

# %% [markdown]
# The least volume is a smooth function of the limit all the same, and the multiplier gives its slope.

# %%
below, above = (kp.solve(replace(problem, limits=kp.Limits(frequency=f)), "frequency-interior") for f in (4.95, 5.05))
slope, price = (above.objective - below.objective) / 0.1, result.duals["frequency"]["mode 1"]
print(f"m³ for one more hertz: {price:.5f} by the multiplier, {slope:.5f} by differences")
assert np.isclose(price, slope, rtol=0.01)

# %% [markdown]
# The converse asks for the highest frequency that this volume can give. It is no SDP, as $\lambda$ multiplies $A$, but
# a few SDPs at fixed $\lambda$ settle it.

# %%
design = kp.Design(maximize="frequency", removable=True)
converse = kp.solve(replace(problem, design=design, limits=kp.Limits(volume=result.objective)), "frequency-interior")
assert np.isclose(converse.objective, 5, rtol=1e-3)
converse

# %% [markdown]
# ## Exercises
#
# 1. If the members had no mass, the volume would go as $f^2$ and the price would be $2V/f$. How far off is that here?
# 2. Raise the limit until no design is found. Why can no amount of steel reach that frequency?
# 3. Set the thinnest members of `result.design` to zero and pass it to `problem.assess`. What does the check say?
# 4. An *upper* limit on the lowest frequency is not convex. Which step of the argument above fails?
