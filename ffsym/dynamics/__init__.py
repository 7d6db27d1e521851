"""Simulation. It knows a Hamiltonian only as numbers, G(t), and shares no algebra with the derivations."""
