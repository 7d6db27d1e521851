"""The words between the paper's formulas in generated/latex/derivation.tex.

They say what is assumed and what is solved for. They state no result: each of those is a derived formula.
"""

from ffsym.algebra.formulas import Formulas
from ffsym.emit.latex import Commentary
from ffsym.paper.theory import printed

TITLE = "Fast-forward driving of two coupled oscillators"

_OPENING = r"""
    This is the derivation behind Villazon, Polkovnikov and Chandran, \emph{Swift heat transfer by fast-forward
    driving in open quantum systems}, arXiv:1902.05964. Its inputs are the Hamiltonian and the form of each
    unitary; the rest is solved for. The name above an equation is the one that \texttt{ffsym show} takes, and
    \texttt{ffsym verify} tests the equations against simulation. The last section lists where the paper differs.
    \par Throughout, $\hbar = k_B = 1$. A dot is a total time derivative of the one symbol beneath it, so
    $\dot{\lambda}^2$ is the square of $\dot{\lambda}$. The derivative of a power is written in front, as in
    $\partial_t(M^{-1})$. The sign $\approx$ marks an expansion in $\gamma_{BB}$.
"""
_HEADINGS = {
    "spectrum": "The pair and its spectrum",
    "gauge": "The gauge potential",
    "frames": r"Four changes of frame",
    "finite": "A form that is finite where the ramp stops",
    "rotating-wave": "The rotating-wave protocol, RW-FF",
    "floquet": "The Floquet-engineered protocol, FE-FF",
    "ramp": "Ramps",
    "chain": "The bath",
    "engine": "The engine",
}
_PARAGRAPHS = {
    "H0": r"""The system S, with $(X, P)$, is coupled to an oscillator B, with $(x_B, p_B)$. A ramp sweeps the
        detuning $\lambda = (\omega_S^2 - \omega_B^2)/\omega_B^2$ through the resonance at $0$.""",
    "omega_minus2": "The eigenvalues of the equations of motion give the two normal modes.",
    "lz_splitting": r"""Keep the terms that conserve quanta, and read the two ladders as Schwinger bosons. Then
        $H_0$ is a spin in a field, $\Delta_{LZ} L_z - 2 g L_x$, plus a conserved term. This is the
        Landau-Zener problem, and the integral of its gap to the complex time at which it closes gives the
        probability of a transition.""",
    "exchange_speed": r"""Transitions across a gap $\Delta$ set in at the speed $\Delta^2/|\partial_\lambda
        \Delta|$, taken here at $\lambda = \gamma_{SB}$ and to leading order. The gaps are $\omega_+ - \omega_-$
        and $\omega_+ + \omega_-$. Only the scales matter, not the numbers in front.""",
    "a1": r"""Under $H_0 + \dot{\lambda}\mathcal{A}$ no transition occurs at any speed, if
        $[H_0, i\partial_\lambda H_0 + [H_0, \mathcal{A}]] = 0$. For a quadratic $\mathcal{A}$ this is a linear
        system, and its solution has four terms.""",
    "a1_weak": r"Let $\gamma_{SB}$ and $\lambda$ go to zero together, and keep the leading order of each.",
    "swap_angle": r"""As $\gamma_{SB} \to 0$ the resonance becomes an instant, and all that acts in it is
        $\exp(-i\int\mathcal{A}\,d\lambda)$. It exchanges S and B. On the right stand the variables just
        before.""",
    "b1": r"""The counter-diabatic Hamiltonian couples to momenta, which no knob does. Each change of frame
        $H_k = U_k^\dagger H_{k-1} U_k - i U_k^\dagger \partial_t U_k$ removes some of those terms, starting from
        $H_{CD}$.""",
    "eta": r"""\textbf{Step 1.} $U_1$ shifts the momenta by the coordinates, so as to remove $X p_B$ and
        $x_B p_B$. That leaves one parameter free, $\eta$, which is chosen to keep the coupling bare.""",
    "mu": r"\textbf{Step 2.} $U_2$ shifts $X$ by $P$, so as to remove $x_B P$. S gains a mass.",
    "C_prime": r"""\textbf{Step 3.} $U_3$ rescales S to unit mass. This needs $M^{-1} > 0$, which fails if the
        ramp stops too suddenly; neither $H'_{FF}$ nor FE-FF then exists.""",
    "xi": r"""\textbf{Step 4.} $U_4$ shifts $P$ by $X$, so as to remove $XP + PX$. What is left, $H_4 = H'_{FF}$,
        is exact and has three controls.""",
    "A": r"""Where the ramp stops, $\eta$, $\bar{\Lambda}$ and $\xi$ diverge like $\ddot{\lambda}/\dot{\lambda}$:
        $U_1$ and $U_4$ are not the identity there, and only the product of all four is. The controls are
        finite. To show it, put $\eta = 0$ in $U_1$. Then S has the squared frequency $w$, and B couples to the
        coordinate $Y = AX + BP$.""",
    "A1": r"Heisenberg's equations of S give $\dot{Y} = A_1 X + B_1 P$ and $\ddot{Y} = A_2 X + B_2 P$.",
    "inverse_mass_finite": r"""So $Y$ obeys an equation of second order. Its Wronskian is $M^{-1}$, and its normal
        form, which has no first derivative, has the squared frequency $\Lambda'$. These are the forms that the
        emitted code evaluates.""",
    "rw_tangent": r"""Take $H_{CD}$ at weak coupling, and keep the terms that conserve quanta. The hopping between
        S and B is then complex, and the turn $\exp(i\theta_S a_S^\dagger a_S)$ makes it real. Matching the result
        to a Hamiltonian with two knobs gives both. It holds while $\dot{\lambda} \ll \omega_B \gamma_{SB}$.""",
    "z": r"""$H'_{FF}$ moves the frequency of B, which a bath does not allow. Drive the coupling with a term in
        $F \Omega \cos\Omega t$, go to the frame in which that term is absent, and average over a period. The
        amplitude $F$ and the slow controls are solved for, so that the average is $H'_{FF}$. A drive can only
        raise the frequency of B, so where $z^2$ is negative it is clipped.""",
    "softening": r"""The clip gives $z_+$ a kink, which slows the convergence as $\Omega \to \infty$. The smooth
        drive, which is not in the paper, rounds the kink, and writes the fast term as a total derivative.""",
    "smoothstep": r"""The speed rises from $0$ to $\dot{\lambda}_0$ as $S_6(u)$, with $u = t/\tau_r$, stays, and
        falls likewise. $S_6$ is the polynomial of least degree from $(0, 0)$ to $(1, 1)$ whose first six
        derivatives vanish at both ends. While the speed rises, $\lambda$ moves by $\delta\lambda$.""",
    "taper": r"""The tapered ramp, which is not in the paper, passes such a ramp $y(t)$ through a logistic curve.
        It is quick at the resonance and gentle in the tails.""",
    "chain_frequency2": r"""B is one site of an open chain of $N$ oscillators, in which neighbours are coupled by
        $-\gamma_{BB}\,\omega_B^2\,x_j x_{j+1}$. Its modes are standing waves.""",
    "neighbour_correlation_sum": """In the classical Gibbs state, equipartition fixes the correlations of B with
        its neighbours, and its occupation.""",
    "relaxation_rate": "B empties at the top group velocity. A cycle that is to find it refreshed must be slower.",
    "damping_rate": "While its frequency lies in the band, a weakly coupled S is an oscillator with friction.",
    "r": r"""S sweeps up through a cold chain and down through a hot one. $Q_C$ goes into the cold bath, and $Q_H$
        comes out of the hot one.""",
    "slow_heat_cold": r"""\textbf{Slow cycles.} Outside a band S keeps its occupation. At the edge it takes the
        temperature of the bath, and it keeps that across the band.""",
    "occupation_gain": r"""\textbf{Fast cycles.} S and B change places at once. The bath gains the difference of
        their energies, and the energy of the two bonds that the swap breaks.""",
    "carnot_gap": r"""The broken bonds keep a fast engine from Carnot's efficiency, and stop it before $r$
        reaches $1$.""",
    "otto_efficiency": r"With $\gamma_{BB} = 0$ the fast cycle is Otto's.",
}
_ERRATA = r"""
    Each printed formula of the paper was compared with its derivation, and these differ. The paper's dilation term
    is rewritten as a coefficient of $(XP + PX)/2$. The signs in Appendix D belong to $\eta$ and $\mu$ of
    the opposite sign. \texttt{ffsym verify} simulates both versions of each.
"""


def commentary(formulas: Formulas) -> Commentary:
    return Commentary(TITLE, _OPENING, _HEADINGS, _PARAGRAPHS, _ERRATA, printed.misprints(formulas))
