"""Symbolic tools for any Hamiltonian that is at most quadratic, in any number of modes."""
