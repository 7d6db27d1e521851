# %% [markdown]
# # The fast engine
#
# A fast stroke swaps S with B, and the rest of the chain has no time to move. Apply the swap to H_bath and
# average the change. B gets the occupation of S, and loses its correlation with both neighbours.

# %%
import sympy as sp

import ffsym
from ffsym.paper.theory import engine

print(engine.swap_heat(*sp.symbols("n_S n_B correlation")))

# %% [markdown]
# S arrives with the occupation that the other chain's B had. The infinite chain's correlations have a closed
# form, so the heats hold to all orders in γ_BB, through two functions of it.

# %%
for name in (
    "occupation_gain",
    "swap_loss",
    "fast_heat_cold",
    "fast_heat_hot",
    "fast_efficiency",
    "fast_power",
):
    print(ffsym.derive(name))

# %% [markdown]
# The paper's heats are their series.

# %%
for name in ("fast_heat_cold", "fast_heat_hot", "fast_efficiency"):
    print(ffsym.derive(f"{name}_leading"))

# %% [markdown]
# The broken bonds cost the same at any r, while the work shrinks as r nears 1. So the efficiency comes nearest
# to Carnot's at some r_min, and the work ends at an r₀ below 1.

# %%
heats, _, _ = engine.fast_heats()
assert engine.breakdown(heats).equals(ffsym.derive("r0").expr)
for name in ("carnot_gap", "r_min", "r0"):
    print(ffsym.derive(name), ffsym.derive(f"{name}_leading"), sep="\n")

# %% [markdown]
# With no bandwidth the cycle is Otto's. The ratio of frequencies that gives it the most power gives it the
# efficiency of Curzon and Ahlborn.

# %%
for name in ("otto_efficiency", "otto_power", "curzon_ahlborn"):
    print(ffsym.derive(name))

# %% [markdown]
# On a wide band the simulation tells the closed form from the series.

# %%
from ffsym_generated.engine import fast_heats, fast_heats_leading

point = {"omega_cold": 1, "omega_hot": 2, "temperature_cold": 10, "temperature_hot": 100, "bath_gamma": 0.3}
cycle = ffsym.Engine(**point, gamma=1e-5).run("cd", ffsym.SmoothRamp(-0.67, 0.67, speed=2.0, rounding=0.1))
exact, series = fast_heats(**point)[1], fast_heats_leading(**point)[1]
assert abs(cycle.heat_hot / exact - 1) < 1e-3
print(f"Q_H = {cycle.heat_hot:.3f} simulated, {exact:.3f} in closed form, {series:.3f} through second order")
