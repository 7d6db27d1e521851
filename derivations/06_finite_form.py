# %% [markdown]
# # The form of H′_FF that is finite at the ramp's ends
#
# η divides by a quantity that vanishes with λ̇. So η, Λ̄ and ξ diverge where the ramp stops, though the
# controls do not, and the chain's formulas give 0/0 there.

# %%
import numpy as np

import ffsym
from ffsym.paper.theory import finite

print(ffsym.derive("eta"))

# %% [markdown]
# Undo U₁'s η. S is then a plain oscillator, and B couples to a mixture Y of its X and P, with finite parts.

# %%
assert finite.coupled_coordinate() == (ffsym.derive("A").expr, ffsym.derive("B").expr)
for name in ("A", "B", "w"):
    print(ffsym.derive(name))

# %% [markdown]
# Heisenberg's equation for that oscillator gives the velocity of Y and, once more, its acceleration.

# %%
print(finite.heisenberg_rate(finite.A, finite.B).expr)
for name in ("A1", "B1", "A2", "B2"):
    print(ffsym.derive(name))

# %% [markdown]
# Three mixtures of two variables are dependent, so Y obeys an equation of second order. Its Wronskian is M⁻¹,
# and scaling the friction away leaves an oscillator whose squared frequency is Λ′.

# %%
for name, value in zip(
    ("inverse_mass_finite", "h", "Lambda_prime_finite"), finite.normal_form(), strict=True
):
    assert value == ffsym.derive(name).expr
    print(ffsym.derive(name))

# %% [markdown]
# `ffsym verify` proves these equal to the chain's. They are what is emitted, and at both ends they give H₀.

# %%
from ffsym_generated import controls

pair = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(100), rounding=0.1)
at_ends = (ramp.derivatives([0, ramp.duration]), pair.gamma, pair.omega_b)
omega_s2, _, coupling = controls.ff(*at_ends)
assert np.allclose((omega_s2, coupling), controls.ua(*at_ends))
print(omega_s2, coupling)

# %% [markdown]
# A ramp that stops too suddenly takes M⁻¹ through zero. No form helps then: H′_FF does not exist.

# %%
try:
    ffsym.design("ff", pair, ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(500), rounding=0.1))
except ffsym.InfeasibleError as error:
    print(error)
