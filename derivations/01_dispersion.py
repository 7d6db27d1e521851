# %% [markdown]
# # The normal modes of the pair
#
# The one input of ffsym is the Hamiltonian of a system oscillator S, whose detuning λ is driven, and an
# oscillator B that is coupled to it.

# %%
import numpy as np

import ffsym
from ffsym.paper.theory.symbols import H0, operator

print(ffsym.derive("H0"))

# %% [markdown]
# A quadratic Hamiltonian is a symmetric matrix over (X, x_B, P, p_B).

# %%
hamiltonian = operator(H0)
print(hamiltonian.matrix)

# %% [markdown]
# Its flow has a characteristic polynomial in the squared frequency. The two roots are the dispersion.

# %%
lower, upper = ffsym.normal_modes(hamiltonian).squared_frequencies
assert (lower, upper) == (ffsym.derive("omega_minus2").expr, ffsym.derive("omega_plus2").expr)
print(ffsym.derive("omega_minus2"), ffsym.derive("omega_plus2"), sep="\n")

# %% [markdown]
# The emitted code evaluates them. The branches avoid each other at λ = 0, over a width that γ sets.

# %%
from ffsym_generated import spectrum

detunings = np.linspace(-0.1, 0.1, 5)
for detuning, below, above in zip(detunings, *spectrum.frequencies(detunings, 0.02, 1.0), strict=True):
    print(f"λ = {detuning:5.2f}: ω₋ = {below:.4f}, ω₊ = {above:.4f}")
