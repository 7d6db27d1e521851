# %% [markdown]
# # RW-FF: two knobs, in the rotating-wave approximation
#
# Take H_CD at weak coupling, and keep the terms that conserve quanta. The counter-diabatic term has become
# an imaginary part of the hopping between S and B.

# %%
import ffsym
from ffsym.paper.theory import rotating_wave

print(rotating_wave.counter_diabatic().expr)

# %% [markdown]
# A turn of the phase of S changes the phase of the hopping, and its rate adds to the frequency of S.

# %%
print(rotating_wave.rotated().expr)

# %% [markdown]
# Solve for the angle that makes the hopping real.

# %%
print(ffsym.derive("rw_tangent"), ffsym.derive("rw_angle"), sep="\n")

# %% [markdown]
# A real hopping and a frequency are what the two knobs give. Match them.

# %%
for name, value in zip(("rw_omega_s2", "rw_coupling"), rotating_wave.controls(), strict=True):
    assert value == ffsym.derive(name).expr
    print(ffsym.derive(name))

# %% [markdown]
# The simulation keeps the terms that were dropped. They grow with the coupling that the protocol adds, so
# RW-FF fails once λ̇ nears ω_B γ, which is s = 50 here. `ffsym.design` warns from half of that.

# %%
pair = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
for s in (1, 10, 24):
    ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(s), rounding=0.1)
    ua, rw = (
        ffsym.simulate(ffsym.design(name, pair, ramp), ffsym.Fock(3, 1)).infidelity for name in ("ua", "rw")
    )
    assert rw < ua / 100
    print(f"s = {s:2}: 𝒲 = {ua:.1e} unassisted, {rw:.1e} under RW-FF")
