"""The paper's results, each derived from the Hamiltonian with `ffsym.algebra`."""
