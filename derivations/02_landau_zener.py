# %% [markdown]
# # Landau-Zener, and the two speed scales
#
# Near resonance and at weak coupling, the terms of H₀ that make or destroy pairs of quanta average away.

# %%
import sympy as sp

import ffsym
from ffsym.paper.theory import spectrum
from ffsym.paper.theory.symbols import H0, operator

print(spectrum.in_quanta(operator(H0)).expr)

# %% [markdown]
# Two modes with a fixed number of quanta are a spin. Match what is left to Schwinger's generators.

# %%
spin = spectrum.schwinger_map()
print(spin)
print(ffsym.derive("lz_splitting"), ffsym.derive("lz_coupling"), sep="\n")

# %% [markdown]
# That is the Landau-Zener problem. Landau's contour runs from the resonance to the imaginary λ at which the
# gap closes, and the action along it gives the probability that a quantum changes mode.

# %%
probability = spectrum.transition_probability(spin["L_z"], -spin["L_x"] / 2)
assert probability == ffsym.derive("lz_probability").expr
print(ffsym.derive("lz_probability"))

# %% [markdown]
# The simulation makes neither approximation. Start with one quantum in the lower mode, and sweep.

# %%
pair = ffsym.OscillatorPair(omega_b=1.0, gamma=0.01)
for s in (1, 3, 10):
    ramp = ffsym.SmoothRamp(-0.5, 0.5, speed=pair.speed(s), rounding=0.3)
    simulated = ffsym.simulate(ffsym.design("ua", pair, ramp), ffsym.Fock(1, 0)).occupations[1]
    derived = float(
        probability.subs({"gamma": pair.gamma, "omega_b": pair.omega_b, "lambda_dot": ramp.speed})
    )
    assert abs(simulated / derived - 1) < 1e-3
    print(f"s = {s:2}: simulated {simulated:.6f}, derived {derived:.6f}")

# %% [markdown]
# A transition across a gap sets in when the gap changes by itself within its own period. The difference of
# the two frequencies governs the exchange of quanta, and their sum governs the making of pairs. Only the
# powers of γ and ω_B mean anything here: the numbers in front depend on where the gap is taken.

# %%
lower, upper = map(sp.sqrt, spectrum.dispersion())
for name, gap in (("exchange_speed", upper - lower), ("pair_creation_speed", upper + lower)):
    assert spectrum.speed_scale(gap) == ffsym.derive(name).expr
    print(ffsym.derive(name))
