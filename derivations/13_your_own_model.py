# %% [markdown]
# # The fast-forward protocol of your own model
#
# The paper's chain of frames is one case of a general method: find the terms of H + λ̇𝒜 that the knobs cannot
# supply, remove them by frames that are the identity at both ends, and solve for the knobs. This script does that by
# hand for one mode, and then lets `model.design("ff")` do it for each kind of model.

# %%
import sympy as sp

import ffsym

x, p, omega, shift = sp.symbols("x p omega shift")
trap = ffsym.Quadratic(p**2 / 2 + omega**2 * x**2 / 2, coordinates=[x], momenta=[p], varying=[omega])
transitionless = trap + ffsym.gauge_potential(trap, omega) * sp.Symbol("omega_dot")
print(transitionless.expr)

# %% [markdown]
# No knob gives xp. A shear shifts the momentum by the position, and its size is solved for so that the term goes. It is
# proportional to ω̇, so the frame is the identity where the ramp rests. What is left is a trap with another stiffness.

# %%
step = ffsym.remove_terms(transitionless, shift * x**2 / 2, terms=[x * p], unknowns=[shift])
stiffness = sp.expand(step.hamiltonian.coefficient(x**2 / 2))
print(step.solution, stiffness)

model = ffsym.Model(trap, driven=omega, ramp=ffsym.SmoothRamp(1, 0.5, duration=5), knobs=[omega])
assert sp.expand(model.formulas()["ff_omega"].expr ** 2) == stiffness


def walk(model: ffsym.Model, name: str = "ff") -> None:
    """Print a protocol's derivation, and simulate it with the knobs alone."""
    for formula in model.formulas().values():
        if formula.topic == f"The protocol {name}":
            print(f"{formula}    # {formula.description}")
    protocol, modes = model.design(name), len(model.hamiltonian.coordinates)
    state = ffsym.Fock(*(range(modes) if protocol.keeps == "every level" else [0] * modes))
    alone, helped = (ffsym.simulate(each, state).infidelity for each in (model.design("ua"), protocol))
    print(f"It keeps {protocol.keeps}: 𝒲 = {helped:.0e}, against {alone:.2g} for the ramp alone.")
    assert helped < 1e-18
    assert alone > 1e-4


walk(model)

# %% [markdown]
# **A force on many modes.** Here 𝒜 is a translation, and the frame is a displacement. The force becomes χ(∂ₜ) times
# the bare one, where χ vanishes at the frequency of each mode that the force reaches. Its coefficients are rational
# in the masses, so no frequency is ever computed.

# %%
y, p_y, q, m1, m2 = sp.symbols("y p_y q m1 m2")
kinetic, variables = p**2 / (2 * m1) + p_y**2 / (2 * m2), {"coordinates": [x, y], "momenta": [p, p_y]}
crystal = ffsym.Quadratic(kinetic + ((x - q) ** 2 + (y - q) ** 2 + (x - y) ** 2) / 2, **variables)
walk(
    ffsym.Model(
        crystal, driven=q, ramp=ffsym.SmoothRamp(0, 10, duration=14), parameters={m1: 1, m2: 2.7}, knobs=[q]
    )
)

# %% [markdown]
# **Two modes in a rotating frame.** 𝒜 is a coupling of the wrong phase. With the bare one it makes a larger coupling
# at an angle θ. A turn by θ makes that real, and the rate of the turn adds to the detuning.

# %%
a, a_dag, b, b_dag, c, c_dag, d, g = sp.symbols("a a_dag b b_dag c c_dag d g")
hopping = a_dag * b + b_dag * a
crossing = ffsym.Quadratic.from_ladder(
    d * (a_dag * a - b_dag * b) + g * hopping, modes=[(a, a_dag), (b, b_dag)]
)
walk(
    ffsym.Model(
        crossing, driven=d, ramp=ffsym.SmoothRamp(-2, 2, duration=3), parameters={g: 0.2}, knobs=[d, g]
    )
)

# %% [markdown]
# **The dark mode of three.** 𝒜 couples the outer modes directly. Tilting the dark mode towards the middle one by μ
# cancels that, and leaves a correction to each of the two couplings that there are. The three modes form a spin 1, so
# the two bright normal modes are kept as well.

# %%
g1, g2, theta, Omega = sp.symbols("g1 g2 theta Omega")
row = g1 * hopping + g2 * (c_dag * b + b_dag * c)
row = ffsym.Quadratic.from_ladder(row, modes=[(a, a_dag), (b, b_dag), (c, c_dag)])
couplings = {g1: Omega * sp.sin(theta), g2: Omega * sp.cos(theta), Omega: 1}
walk(
    ffsym.Model(
        row, driven=theta, ramp=ffsym.SmoothRamp(0, 1.5, duration=3), parameters=couplings, knobs=[g1, g2]
    )
)

# %% [markdown]
# **Two modes with a coupling of positions.** A shear is symmetric, so it leaves one of the two cross terms of 𝒜. Three
# more frames remove that one. These are the paper's U₁ to U₄, without its η, which only keeps the coupling bare on the
# way. The knobs are written in the finite form of 06_finite_form.py.

# %%
k1, k2 = sp.symbols("k1 k2")
springs = ffsym.Quadratic(kinetic + (k1 * x**2 + k2 * y**2) / 2 - g * x * y, **variables)
values = {m1: 1, m2: 2.7, k2: 5, g: 0.3}
pair = ffsym.Model(
    springs, driven=k1, ramp=ffsym.SmoothRamp(1, 4, duration=8), parameters=values, knobs=[k1, k2, g]
)
walk(pair)

# %% [markdown]
# **The ground state alone** needs less. The term that carries it along is symmetric, so one shear removes it. Its
# formulas divide by sums of frequencies and never by a difference, so they need no gap.

# %%
walk(pair, "ff-ground")
