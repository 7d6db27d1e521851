"""Ctrl-C reaches the user, wherever in a run it strikes."""

import os
import signal
import threading

import numpy as np
import pytest
import sympy as sp

import ffsym

REPEATS = 5


def held_waveform(trap):
    times = np.linspace(0, 1000, 250_000)
    return ffsym.Waveform(times, {"w": 1.5 - np.cos(times) / 20}).protocol(model=trap, interpolation="hold")


def expression(trap):
    ramp = ffsym.ExpressionRamp(2 + sp.sin(sp.Symbol("t") / 1000), duration=1e5)
    return ffsym.Model(trap.hamiltonian, driven="w", ramp=ramp).design("ua")


@pytest.mark.skipif(os.name != "posix", reason="a process cannot send itself Ctrl-C")
@pytest.mark.parametrize("make", [held_waveform, expression])
def test_ctrl_c_stops_a_simulation(trap, make):
    protocol = make(trap)
    ffsym.simulate(protocol, ffsym.Fock(1), tol=1e-6)

    def simulate_until_stopped(timer):
        timer.start()
        while timer.is_alive():
            ffsym.simulate(protocol, ffsym.Fock(1), tol=1e-6)

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        for delay in np.linspace(0.005, 0.1, REPEATS):
            with pytest.raises(KeyboardInterrupt):
                simulate_until_stopped(threading.Timer(delay, os.kill, (os.getpid(), signal.SIGINT)))
    finally:
        signal.signal(signal.SIGINT, before)
