# %% [markdown]
# # From H_CD to H′_FF in four changes of frame
#
# H_CD couples coordinates to momenta, which a laboratory cannot do. Each U = exp(i·generator) below is given
# by its form alone; its parameters are solved for, so that one kind of term goes.

# %%
import ffsym
from ffsym.paper.theory import frames


def show(step: ffsym.Step, number: int) -> None:
    print("removes", step.removes)
    for name in (f"U{number}", *map(str, step.solution), f"H{number}"):
        print(ffsym.derive(name))
    assert step.hamiltonian.expr == ffsym.derive(f"H{number}").expr


h_cd = frames.counter_diabatic()
print(h_cd.expr)

# %% [markdown]
# **U₁** shifts the momenta by the coordinates, which removes the terms in p_B. One parameter is left over,
# η, and it is spent on keeping the coupling bare. B's frequency changes here, and never again.

# %%
first = frames.shift_momenta(h_cd)
show(first, 1)
print(ffsym.derive("z2"))

# %% [markdown]
# **U₂** shifts X by P, so that the bare coupling cancels the term in x_B P. The price is a mass for S.

# %%
second = frames.remove_momentum_coupling(first.hamiltonian)
show(second, 2)

# %% [markdown]
# **U₃** rescales S to unit mass. It takes a logarithm of M⁻¹, so nothing below exists where that is negative.

# %%
third = frames.remove_mass(second.hamiltonian)
show(third, 3)

# %% [markdown]
# **U₄** removes the dilation term. What is left is H′_FF: two oscillators, with three controls.

# %%
fourth = frames.remove_dilation(third.hamiltonian)
show(fourth, 4)

# %% [markdown]
# Where the ramp is at rest the product of the four is the identity, so H′_FF ends where H_CD ends.

# %%
pair = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(100), rounding=0.1)
cd, ff = (ffsym.simulate(ffsym.design(name, pair, ramp), ffsym.Fock(3, 1)) for name in ("cd", "ff"))
difference = abs(cd.propagator - ff.propagator).max()
assert difference < 1e-9
print(f"The propagators differ by {difference:.0e}, and H′_FF leaves 𝒲 = {ff.infidelity:.0e}.")
