# %% [markdown]
# # Weak coupling, and the swap of S and B
#
# The resonance is as wide as γ, so the limit that keeps it takes γ and λ to zero together.

# %%
import numpy as np

import ffsym
from ffsym.paper.theory import gauge
from ffsym.paper.theory.symbols import P, X, p_B, x_B

weak = [gauge.near_resonance(coefficient) for coefficient in gauge.coefficients()]
for k, coefficient in enumerate(weak, 1):
    assert coefficient == ffsym.derive(f"a{k}_weak").expr
    print(ffsym.derive(f"a{k}_weak"))

# %% [markdown]
# Far from resonance a₁ becomes the dilation term of an oscillator alone. The resonance reduces it by a factor.

# %%
print(ffsym.derive("a1_uncoupled"), ffsym.derive("K1"), sep="\n")

# %% [markdown]
# As γ → 0, a₁ and a₄ stay bounded while the resonance narrows, so they do nothing. a₂ and a₃ become spikes
# of a fixed area, and together they generate a rotation of S into B.

# %%
print(ffsym.derive("swap_angle"))
for variable in (X, x_B, P, p_B):
    assert gauge.swapped(variable, weak) == ffsym.derive(f"{variable}_swapped").expr
    print(ffsym.derive(f"{variable}_swapped"))

# %% [markdown]
# Cross a narrow resonance under CD, too quickly for the free motion to matter. The propagator is that swap.

# %%
pair = ffsym.OscillatorPair(omega_b=1.0, gamma=1e-8)
ramp = ffsym.SmoothRamp(-1e-4, 1e-4, speed=10.0, rounding=5e-5)
propagator = ffsym.simulate(ffsym.design("cd", pair, ramp), ffsym.Fock(0, 0)).propagator
assert np.allclose(propagator @ propagator, -np.eye(4), atol=1e-3)
print(propagator.round(3) + 0)
