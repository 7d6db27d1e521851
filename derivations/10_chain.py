# %% [markdown]
# # The phonon bath
#
# B is one site of an open chain. Three sites show the pattern.

# %%
import ffsym
from ffsym.paper.theory import chain

print(chain.bath(3).expr)

# %% [markdown]
# The force on a sine wave is proportional to the wave, which gives the dispersion. The open ends pick the
# wavenumbers, and a telescoping sum normalises the modes.

# %%
print(chain.dispersion(), chain.wavenumber(), sep="\n")
for name in ("chain_frequency2", "chain_weight", "band_bottom", "band_top", "bandwidth", "bandwidth_leading"):
    print(ffsym.derive(name))

# %% [markdown]
# In a classical Gibbs state each mode holds the energy T, so a correlation is a sum over the modes.

# %%
print(ffsym.derive("neighbour_correlation_sum"))

# %% [markdown]
# The infinite chain needs no sum. Equipartition says that away from B the correlation falls by a constant
# factor from site to site, and at B it fixes the size. The paper's forms are the series.

# %%
variance, neighbour = chain.correlations()
assert chain.force(neighbour, variance, neighbour).equals(chain.T)
for name in ("neighbour_correlation", "bath_occupation"):
    print(ffsym.derive(name), ffsym.derive(f"{name}_leading"), sep="\n")

# %% [markdown]
# What is put into B leaves at the top group velocity. An engine's cycle must give it time to.

# %%
print(ffsym.derive("relaxation_rate"), ffsym.derive("speed_bound"), sep="\n")

# %% [markdown]
# While its frequency lies in the band, a weakly coupled S sends a wave into the chain. That acts on S as a friction.

# %%
print(ffsym.derive("damping_rate"))

# %% [markdown]
# A quick swap hands S the occupation of B, whatever S had before.

# %%
from ffsym_generated import engine

pair = ffsym.OscillatorPair(omega_b=1.0, gamma=1e-5)
swap = ffsym.design("cd", pair, ffsym.SmoothRamp(-0.5, 0.5, speed=2.0, rounding=0.1))
bath = ffsym.PhononBath(size=100, gamma=0.3, temperature=10.0)
simulated = ffsym.simulate(swap, ffsym.Thermal(occupation=30), bath=bath, tol=1e-7).system_occupation
_, derived = engine.correlations(bath.temperature, pair.omega_b, bath.gamma)
assert abs(simulated / derived - 1) < 1e-3
print(f"⟨n_S⟩ = {simulated:.3f} after the swap, and ⟨n_B⟩ = {derived:.3f}")
