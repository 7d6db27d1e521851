"""The protocols of levels and fermions. SciPy plays each from its public controls alone."""

import numpy as np
import pytest
import sympy as sp

import ffsym
from ffsym.models.file import read_model

X, Y, Z = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]]), np.diag([1, -1])
PUMP, STOKES = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]), np.array([[0, 0, 0], [0, 0, 1], [0, 1, 0]])
RAISING = np.diag([1, np.sqrt(2)], -1)


def qubit(d, g):
    return d * Z + g * X


def transmon(u, v, gain=0):
    drive = (1 + gain) * (u + 1j * v) / 2 * RAISING
    return np.diag([0, 0, -np.pi / 2]) + drive + drive.conj().T


@pytest.fixture
def played(schroedinger):
    def unitary(protocol, hamiltonian, size, **fixed):
        def at(t):
            return hamiltonian(**protocol.controls(t), **fixed)

        return schroedinger(at, np.eye(size), protocol.duration)

    return unitary


@pytest.mark.parametrize("name", ["ff", "exact"])
def test_two_knobs_take_a_qubit_through_its_crossing(example, played, name):
    protocol = example("landau_zener").replace(duration=3).design(name)
    before, after = (np.linalg.eigh(qubit(d, 0.4))[1] for d in (-4, 4))
    assert np.abs(after.T @ played(protocol, qubit, 2) @ before) == pytest.approx(np.eye(2), abs=1e-9)


@pytest.mark.parametrize(
    "operators",
    [
        'spins = ["s"]\nhamiltonian = "d*s_z + g*s_x"',
        'spins = ["s"]\nhamiltonian = "d*s_z - g*s_y"',
        'levels = ["g", "e"]\nhamiltonian = "2*d*|e><e| + g*(|g><e| + |e><g|)"',
    ],
)
def test_the_closed_form_of_two_levels_does_not_depend_on_how_they_are_written(operators):
    """With y = gḋ/[2(d² + g²)], the coupling is √(g² + y²) and the detuning d + ½ ∂ₜ arctan(y/g)."""
    rest = 'driven = "d"\nknobs = ["d", "g"]\nparameters.g = 0.4\nramp = {start = -2, stop = 2, duration = 3}'
    model, times = read_model(f"{operators}\n{rest}"), np.linspace(0, 3, 41)
    d, speed, acceleration = model.ramp.derivatives(times)[:3]
    ratio = speed / (2 * (d**2 + 0.16))
    slope = acceleration / (2 * (d**2 + 0.16)) - d * speed**2 / (d**2 + 0.16) ** 2
    controls = model.design("ff").controls(times)
    assert controls["g"] == pytest.approx(0.4 * np.hypot(1, ratio), abs=1e-12)
    assert controls["d"] == pytest.approx(d + slope / (2 * (1 + ratio**2)), abs=1e-12)


@pytest.mark.parametrize(("swept", "fixed"), [("x", "y"), ("y", "x"), ("x", "z"), ("y", "z")])
def test_the_closed_form_of_a_qubit_serves_any_two_axes(played, swept, fixed):
    H, axes = ffsym.Quadratic.from_spins(f"d*s_{swept} + g*s_{fixed}", spins=["s"]), {"x": X, "y": Y, "z": Z}
    model = ffsym.Model(
        H, parameters={"g": 0.4}, driven="d", knobs=["d", "g"], ramp=ffsym.SmoothRamp(-2, 2, duration=3)
    )

    def matrix(d, g):
        return d * axes[swept] + g * axes[fixed]

    before, after = (np.linalg.eigh(matrix(d, 0.4))[1] for d in (-2, 2))
    moved = after.conj().T @ played(model.design("ff"), matrix, 2) @ before
    assert np.abs(moved) == pytest.approx(np.eye(2), abs=1e-9)


@pytest.mark.parametrize("duration", [0.5, 6])
def test_the_closed_form_of_a_dark_state_transfers_it_whole(example, played, duration):
    protocol = example("fast_stirap").replace(duration=duration).design("ff")
    unitary = played(protocol, lambda pump, stokes: pump * PUMP + stokes * STOKES, 3)
    assert abs(unitary[2, 0]) == pytest.approx(1, abs=1e-10)


def test_two_levels_need_no_knob_for_their_mean_energy(played):
    model = read_model(
        'levels = ["g", "e"]\nhamiltonian = "d*|e><e| + g*(|g><e| + |e><g|)"\ndriven = "g"\nknobs = ["d", "g"]\n'
        "parameters.d = 1\nramp = {start = 0, stop = 3, duration = 2}"
    )
    unitary = played(model.design("ff"), lambda d, g: np.diag([0, d]) + g * X, 2)
    after = np.linalg.eigh([[0, 3], [3, 1]])[1]
    assert np.abs(after.T @ unitary) == pytest.approx(np.eye(2), abs=1e-9)


def test_the_couplings_of_a_dark_state_may_have_a_phase(played):
    model = read_model(
        'levels = ["g", "e", "r"]\ndriven = "x"\nknobs = ["P", "S"]\nramp = {start = 0, stop = "pi/2", duration = 2}\n'
        'hamiltonian = "P*(exp(i*f)*|e><g| + exp(-i*f)*|g><e|) + S*(|e><r| + |r><e|)"\n'
        'parameters = {f = 0.6, W = 2, P = "W*sin(x)", S = "W*cos(x)"}'
    )
    pump = np.tril(PUMP) * np.exp(0.6j) + np.triu(PUMP) * np.exp(-0.6j)
    assert abs(played(model.design("ff"), lambda P, S: P * pump + S * STOKES, 3)[2, 0]) == pytest.approx(1)
    assert "sin(f)**2" not in str(model.formulas()["H1"])
    assert "P*exp(I*f)*|e><g|" in str(model.formulas()["H0"])


def test_knobs_on_all_three_axes_play_the_counter_diabatic_term_itself():
    model = read_model(
        'spins = ["s"]\nhamiltonian = "u*s_x + v*s_y + w*s_z"\ndriven = "d"\nknobs = ["u", "v", "w"]\n'
        'parameters = {u = "cos(d)", v = "sin(d)", w = "d"}\nramp = {start = -1, stop = 1, duration = 4}'
    )
    d, speed = model.ramp.derivatives(1.5)[:2]
    field, change = np.array([np.cos(d), np.sin(d), d]), speed * np.array([-np.sin(d), np.cos(d), 1])
    berrys = field + np.cross(field, change) / (2 * field @ field)
    assert list(model.design("ff").controls(1.5).values()) == pytest.approx(berrys, abs=1e-12)
    assert model.verify().passed


def test_a_detuned_dark_state_has_no_closed_form_and_the_missing_terms_are_named():
    model = read_model(
        'levels = ["g", "e", "r"]\nhamiltonian = "|e><e|/2 + u*(|g><e| + |e><g|) + v*(|r><e| + |e><r|)"\n'
        'driven = "d"\nknobs = ["u", "v"]\nparameters = {u = "sin(d)", v = "cos(d)"}\n'
        "ramp = {start = 0, stop = 1, duration = 4}"
    )
    with pytest.raises(ffsym.InfeasibleError, match=r"the terms i\(\|g><r\| − \|r><g\|\), and no"):
        model.design("ff")


def test_a_knob_that_the_closed_form_lacks_is_named(example):
    with pytest.raises(ffsym.InfeasibleError, match="Adding g to the knobs"):
        example("landau_zener").replace(knobs=["d"]).design("ff")


def test_an_exact_pi_pulse_leaks_nothing_and_a_robust_one_bears_its_gain(example, played):
    model = example("transmon_pi_pulse")
    exact, robust = model.design("exact"), model.design("robust", errors=ffsym.Errors(gain=0.03))

    def miss(protocol, gain):
        return 1 - abs(played(protocol, transmon, 3, gain=gain)[1, 0]) ** 2

    assert abs(miss(exact, 0)) < 1e-10
    assert miss(exact, 0.03) > 1e-3
    assert max(miss(robust, gain) for gain in (-0.03, 0, 0.03)) < 2e-5


def test_the_shortest_pi_pulse_of_a_qubit_stays_at_its_limit():
    H = ffsym.Quadratic.from_spins("u*s_x/2", spins=["s"])
    model = ffsym.Model(
        H, parameters={"u": 0}, duration=9, knobs=["u"], limits={"u": (-2, 2)}, target={"up": "down"}
    )
    assert model.design(shortest=True, shape="steps").duration == pytest.approx(np.pi / 2, rel=1e-6)


def test_a_target_makes_a_bell_state(played):
    model = read_model(
        'spins = ["a", "b"]\nhamiltonian = "a_z*b_z + u*(a_x + b_x) + v*(a_z + b_z)"\nduration = 3\n'
        'knobs = ["u", "v"]\nparameters = {u = 0, v = 0}\n[target]\n"(up_up + i*down_down)/sqrt(2)" = "up_up"'
    )

    def pair(u, v):
        return np.kron(Z, Z) + np.kron(qubit(v, u), np.eye(2)) + np.kron(np.eye(2), qubit(v, u))

    reached = played(model.design(), pair, 4)[:, 0]
    assert abs(np.vdot([1, 0, 0, 1j], reached)) ** 2 / 2 == pytest.approx(1, abs=1e-10)


def test_a_matrix_is_a_gate_on_the_first_levels(example, played):
    hadamard = (X + Z) / np.sqrt(2)
    unitary = played(example("transmon_pi_pulse").replace(target=hadamard).design(), transmon, 3)
    assert abs(np.trace(hadamard @ unitary[:2, :2])) == pytest.approx(2, abs=1e-9)


@pytest.mark.parametrize(
    ("gate", "words"), [([[1, 1], [0, 1]], "unitary"), (np.eye(4), "2 to 3 rows"), ([1, 0], "square")]
)
def test_a_matrix_that_is_no_gate_is_refused(example, gate, words):
    with pytest.raises(ffsym.InputError, match=words):
        example("transmon_pi_pulse").replace(target=gate)


def test_a_target_moves_a_fermion_along_a_chain(played):
    model = read_model(
        'fermions = ["a", "b", "c"]\nduration = 4\nknobs = ["u", "v"]\nparameters = {u = 0, v = 0}\n'
        'hamiltonian = "0.3*b†*b + u*(a†*b + b†*a) + v*(b†*c + c†*b)"\ntarget.c = "a"'
    )
    protocol = model.design()
    unitary = played(protocol, lambda u, v: np.diag([0, 0.3, 0]) + u * PUMP + v * STOKES, 3)
    assert abs(unitary[2, 0]) == pytest.approx(1, abs=1e-10)
    assert ffsym.simulate(protocol, ffsym.Fock(a=1)).populations == pytest.approx([0, 0, 1], abs=1e-10)


def test_the_least_mean_of_a_qubit_that_cannot_turn_all_the_way():
    H = ffsym.Quadratic.from_spins("u*s_x/2", spins=["s"])
    model = ffsym.Model(H, parameters={"u": 0}, duration=1, knobs=["u"], limits={"u": (0, 2)})
    pulse = model.design("optimal", minimise="s_z", state=ffsym.Level("up"), steps=4)
    assert ffsym.simulate(pulse, ffsym.Level("up")).expect("s_z") == pytest.approx(np.cos(2), abs=1e-6)


def test_fermions_that_keep_their_number_may_cross_the_chemical_potential():
    H = ffsym.Quadratic.from_fermions("mu*a†*a + 2*b†*b + (a†*b + b†*a)/2", fermions=["a", "b"])
    model = ffsym.Model(H, driven="mu", ramp=ffsym.SmoothRamp(-1, 1, duration=0.5))
    run = ffsym.simulate(model.design("cd"), ffsym.Level(0))
    lower = np.linalg.eigh([[1, 0.5], [0.5, 2]])[1][:, 0]
    assert run.populations == pytest.approx(lower**2, abs=1e-10)
    assert run.infidelity < 1e-18


def test_a_model_takes_a_matrix_or_qutips_operators():
    import qutip

    d, ramp = sp.Symbol("d"), ffsym.SmoothRamp(-1, 1, duration=2)
    forms = sp.Matrix([[d, 0.4], [0.4, -d]]), [0.4 * qutip.sigmax(), [qutip.sigmaz(), d]]
    for form in forms:
        run = ffsym.simulate(ffsym.Model(form, driven=d, ramp=ramp).design("cd"), ffsym.Level(0))
        assert run.fidelity(qutip.Qobj(qubit(1, 0.4)).groundstate()[1]) == pytest.approx(1, abs=1e-10)
