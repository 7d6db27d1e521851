# %% [markdown]
# # The gauge potential, and counter-diabatic driving
#
# The gauge potential 𝒜 carries the eigenstates of H₀ along as λ changes. For a quadratic H₀ it is quadratic
# too, so its commutator condition is a linear system for a symmetric matrix.

# %%
import ffsym
from ffsym.algebra.gauge import gauge_residual
from ffsym.paper.theory.symbols import H0, lam, operator

hamiltonian = operator(H0)
potential = ffsym.gauge_potential(hamiltonian, lam)
print(list(potential.terms))

# %% [markdown]
# No form was assumed, and only products of a coordinate and a momentum came out. Name their coefficients.

# %%
for name in ("gauge_potential", "a1", "a2", "a3", "a4"):
    print(ffsym.derive(name))

# %% [markdown]
# Put back into the commutator condition, they leave exactly nothing.

# %%
assert gauge_residual(hamiltonian, lam, operator(ffsym.derive("gauge_potential").expanded())).is_zero

# %% [markdown]
# Adding λ̇𝒜 to H₀ gives the counter-diabatic Hamiltonian.

# %%
for name in ("b1", "b2", "b3", "b4", "H_CD"):
    print(ffsym.derive(name))

# %% [markdown]
# It leaves no excitation at any speed: what the simulation shows is rounding.

# %%
pair = ffsym.OscillatorPair(omega_b=3.0, gamma=0.02)
for s in (1, 100, 10_000):
    ramp = ffsym.SmoothRamp(-0.67, 0.67, speed=pair.speed(s), rounding=0.1)
    ua, cd = (
        ffsym.simulate(ffsym.design(name, pair, ramp), ffsym.Fock(3, 1)).infidelity for name in ("ua", "cd")
    )
    assert cd < 1e-18
    print(f"s = {s:5}: 𝒲 = {ua:.1e} unassisted, {cd:.0e} under CD")
