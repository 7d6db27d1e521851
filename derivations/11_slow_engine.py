# %% [markdown]
# # The slow engine
#
# S rises through the band of a cold chain, and falls through that of a hot one. One number says how near to
# reversible the cycle is.

# %%
import sympy as sp

import ffsym
from ffsym.paper.theory import engine

print(ffsym.derive("r"), ffsym.derive("carnot_efficiency"), sep="\n")

# %% [markdown]
# Outside a band S keeps its occupation. At the band's edge it takes the bath's temperature, irreversibly, and
# across the band it keeps that temperature. For any two edges, the heats are then these.

# %%
omega_b, low, high = sp.symbols("omega_b low high")
print(*engine.slow_heats(omega_b * low, omega_b * high), sep="\n")

# %% [markdown]
# Put in the chain's edges: exactly, to first order in γ_BB as the paper does, and with the logarithm expanded too.

# %%
for kind in ("", "_narrow", "_leading"):
    print(ffsym.derive(f"slow_heat_cold{kind}"), ffsym.derive(f"slow_heat_hot{kind}"), sep="\n")
print(ffsym.derive("slow_efficiency"), ffsym.derive("slow_efficiency_leading"), sep="\n")

# %% [markdown]
# An unassisted engine approaches those heats as it slows, on a chain that is too long to echo.

# %%
machine = ffsym.Engine(
    omega_cold=1, omega_hot=2, temperature_cold=30, temperature_hot=100, gamma=0.1, bath_gamma=0.2, size=10**5
)
errors = []
for speed in (0.05, 0.015, 0.005):
    cycle = machine.run("ua", ffsym.SmoothRamp(-0.7, 0.7, speed=speed, rounding=0.05), tol=1e-5)
    errors.append(abs(cycle.heat_hot - cycle.formulas["slow_heat_hot"]))
    print(
        f"speed {speed:5}: Q_H = {cycle.heat_hot:.1f}, and {cycle.formulas['slow_heat_hot']:.1f} in the limit"
    )
assert errors == sorted(errors, reverse=True)
