# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Membranes
#
# ## Mathematics
#
# A surface has two principal curvatures at each point, and from them a mean and a Gaussian curvature:
#
# $$H = (\kappa_1 + \kappa_2) / 2, \qquad K = \kappa_1 \kappa_2 .$$
#
# A fabric under uniform tension is in equilibrium where $H = 0$. Such a *minimal surface* makes the area stationary,
# like a soap film. A surface can be cut from flat cloth without stretching where $K = 0$: it is *developable*. Only
# a plane is both, so the designer of a membrane has to compromise.
#
# Between two rings the minimal surface is the catenoid $r = c \cosh(z / c)$. For rings of radius $R$, a height $h$
# apart, $c$ solves $R = c \cosh(h / 2c)$, and the area is $\pi c \, (h + c \sinh(h / c))$. That equation has two roots
# or none.
#
# ## Data
#
# Unit rings one unit apart. The mesh starts as a cylinder.

# %%
from dataclasses import replace

import numpy as np
from scipy.optimize import brentq

import kingpost as kp


def rings(height):
    surface = {"catenoid": {"radius": 1, "height": height, "divisions": (24, 10)}}
    return kp.MembraneProblem(surface, design={"target": "least-area"}, title="A film between two rings")


problem = rings(1.0)
problem

# %% [markdown]
# ## Model
#
# The unknowns are the movements of the inner vertices, and the objective is the sum of the triangles' areas. It is not
# convex, so Newton's method is restarted, and the result is `feasible`: nothing proves that no better surface exists.

# %%
kp.explain(problem)

# %% [markdown]
# ## Result
#
# Both catenoids are found. The one with the narrow neck is a saddle of the area, which no film can hold.

# %%
result = kp.solve(problem)
necks = [brentq(lambda c: c * np.cosh(0.5 / c) - 1, *bracket) for bracket in ((0.5, 1), (0.1, 0.5))]
for surface, c in zip(result.metrics["surfaces"], necks, strict=True):
    exact = np.pi * c * (1 + c * np.sinh(1 / c))
    print(f"area {surface['area']:.4f}, exact {exact:.4f}, stable: {surface['stable']}")
    assert np.isclose(surface["area"], exact, rtol=0.01)
kp.plot(result)

# %% [markdown]
# Beyond a height of about 1.33 there is no catenoid, and the film collapses.

# %%
apart = kp.solve(rings(1.5))
assert apart.design is None
apart

# %% [markdown]
# The cylinder on the same rings is developable. It can be cut from one flat sheet, but it has more area, so a uniform
# tension would pull it out of shape.

# %%
developable = kp.solve(replace(problem, design={"target": "developable"}))
print(f"area {developable.metrics['area']:.4f} if developable, {result.objective:.4f} if minimal")
assert developable.metrics["area"] > result.objective

# %% [markdown]
# ## Exercises
#
# 1. Double the divisions. At what rate does the error in the area fall?
# 2. Find by bisection the height at which the film collapses. Compare it with that at which the two roots meet.
# 3. `kp.example("wiener-douglas")` has two stable surfaces. Does `method="annealing"` find the smaller?
# 4. `kp.example("hypar")` has seams and a prestress. Solve it, plot the cutting patterns, and see how the stress varies
#    with fewer seams.
