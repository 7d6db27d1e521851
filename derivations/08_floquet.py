# %% [markdown]
# # FE-FF: a fast drive in place of the third knob
#
# H′_FF moves the frequency of B, which belongs to the bath. Try a fast oscillation of the coupling instead.

# %%
import ffsym
from ffsym.paper.theory import floquet

print(floquet.driven_coupling(floquet.amplitude))

# %% [markdown]
# The drive grows with Ω, so it cannot be averaged as it stands. Go to the frame in which it is absent, and
# average there. Both oscillators have become stiffer.

# %%
print(floquet.floquet_hamiltonian().expr)

# %% [markdown]
# Match that to H′_FF: the amplitude supplies the stiffness of B, and the knob of S takes its own share back.

# %%
print(floquet.match_target())
for name in ("fe_amplitude", "fe_omega_s2", "fe_coupling", "H_floquet"):
    print(ffsym.derive(name))

# %% [markdown]
# A drive can only add stiffness, and z² is slightly negative while the ramp slows. So its root is clipped.

# %%
print(ffsym.derive("z"))

# %% [markdown]
# The clip is a kink, and a kink has a part at the frequency Ω however high that is. The smooth drive rounds it
# off, and is a total derivative, so that the changing amplitude leaves no kick.

# %%
for name in ("softening", "z_smooth", "fe_smooth_omega_s2", "fe_smooth_coupling"):
    print(ffsym.derive(name))

# %% [markdown]
# Simulate both with their real, oscillating couplings.

# %%
pair = ffsym.OscillatorPair(omega_b=3**0.5, gamma=0.02)
ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(500), rounding=0.5)
for frequency in (480, 960, 1920, 3840):
    protocols = (ffsym.design(name, pair, ramp, floquet_frequency=frequency) for name in ("fe", "fe-smooth"))
    clipped, smooth = (ffsym.simulate(each, ffsym.Fock(3, 1), tol=1e-7).infidelity for each in protocols)
    print(f"Ω = {frequency:4}: 𝒲 = {clipped:.1e} with the paper's drive, {smooth:.1e} with the smooth one")
assert smooth < clipped < 1e-4
