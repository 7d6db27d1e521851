# %% [markdown]
# # The ramps
#
# H′_FF takes five time derivatives of λ, and they must vanish at both ends. So λ̇ rises along a smoothstep:
# the polynomial of least degree from 0 to 1 whose first six derivatives vanish at both ends.

# %%
import numpy as np

import ffsym
from ffsym.algebra.smoothstep import smoothstep, u
from ffsym.paper.theory import ramp

step = smoothstep(ramp.ORDER)
assert all(step.diff(u, k).subs(u, end) == 0 for k in range(1, ramp.ORDER + 1) for end in (0, 1))
print(ffsym.derive("smoothstep"))

# %% [markdown]
# Its integral gives λ, and its derivatives give λ̈ and the rest.

# %%
for name in ("smoothstep_integral", *(f"smoothstep_{k}" for k in (1, 2, 3, 4))):
    print(ffsym.derive(name))

# %% [markdown]
# λ must move by `rounding` while its speed rises, and by the whole range in the end. That fixes both times.

# %%
print(ffsym.derive("rise_time"), ffsym.derive("duration"), sep="\n")
smooth = ffsym.SmoothRamp(-0.67, 0.67, speed=0.6, rounding=0.1)
print(np.round(smooth.derivatives(np.linspace(0, smooth.duration, 5))[:2], 3))

# %% [markdown]
# H′_FF ceases to exist where a ramp brakes hard near the resonance. The tapered ramp brakes early: λ is a
# logistic function of a smoothstep ramp y, whose ends and speed follow from those of λ.

# %%
for name in ("taper", "y_start", "y_stop", "y_speed"):
    print(ffsym.derive(name))

# %% [markdown]
# On it, H′_FF exists at s = 500.

# %%
pair = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
tapered = ffsym.TaperedRamp(-0.67, 0.67, speed=pair.speed(500))
run = ffsym.simulate(ffsym.design("ff", pair, tapered), ffsym.Fock(3, 1))
assert run.infidelity < 1e-18
print(f"duration {tapered.duration:.2f}, 𝒲 = {run.infidelity:.0e}")
