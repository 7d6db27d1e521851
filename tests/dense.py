"""Dense matrices over all states, built with Kronecker products and none of ffsym's algebra."""

from functools import reduce
from itertools import combinations, product

import numpy as np
import sympy as sp

import ffsym

PAULI = {"x": np.array([[0, 1], [1, 0]]), "y": np.array([[0, -1j], [1j, 0]]), "z": np.diag([1, -1])}


class Dense:
    """A system of one kind, with the matrix of each of its operators by name."""

    def __init__(self, kind, count):
        self.kind, self.count, self.operators = kind, count, {}
        self.names = [f"{kind[0]}{k}" for k in range(count)]
        self.size = count if kind == "levels" else 2**count
        for k, name in enumerate(self.names):
            after = [np.eye(2)] * (count - k - 1)
            if kind == "levels":
                for j, other in enumerate(self.names):
                    self.operators[f"|{name}><{other}|"] = np.outer(*np.eye(count)[[k, j]])
            elif kind == "spins":
                for axis, matrix in PAULI.items():
                    self.operators[f"{name}_{axis}"] = reduce(np.kron, [np.eye(2**k), matrix, *after])
            else:  # Jordan and Wigner's string
                lowering = reduce(np.kron, [*[PAULI["z"]] * k, np.array([[0, 1], [0, 0]]), *after])
                self.operators |= {name: lowering, f"{name}_dag": lowering.T}

    def read(self, operator, **options):
        return getattr(ffsym.Quadratic, f"from_{self.kind}")(operator, **{self.kind: self.names}, **options)

    def matrix(self, operator, **values):
        """Evaluate an expression, or that of an operator, with its products taken in their order."""
        expr = getattr(operator, "expr", operator)
        if expr.is_commutative:
            return complex(expr.xreplace({s: values[s.name] for s in expr.free_symbols})) * np.eye(self.size)
        if expr.is_Symbol:
            return self.operators[expr.name]
        if expr.is_Pow:
            return np.linalg.matrix_power(self.matrix(expr.base, **values), int(expr.exp))
        parts = [self.matrix(part, **values) for part in expr.args]
        return sum(parts) if expr.is_Add else reduce(np.matmul, parts)

    def _pairs(self):
        """List products of operators, each with its adjoint."""
        letter = {name: sp.Symbol(name, commutative=False) for name in self.operators}
        if self.kind == "levels":
            pairs = product(self.names, repeat=2)
            return [(letter[f"|{i}><{j}|"], letter[f"|{j}><{i}|"]) for i, j in pairs]
        adjoint = {name: name for name in letter}
        if self.kind == "fermions":
            adjoint = {name: name[:-4] if name.endswith("_dag") else f"{name}_dag" for name in letter}
        alone = [(each, each) for each in letter.values()] if self.kind == "spins" else []
        pairs = combinations(letter, 2)
        return alone + [(letter[a] * letter[b], letter[adjoint[b]] * letter[adjoint[a]]) for a, b in pairs]

    def random(self, seed, terms):
        """Make a Hermitian expression with complex whole coefficients, and a constant."""
        generator, pairs, total = np.random.default_rng(seed), self._pairs(), sp.S(seed + 1)
        for k in generator.permutation(len(pairs))[:terms]:
            real, imaginary = map(int, generator.choice([-3, -2, -1, 1, 2, 3], 2))
            total += (real + sp.I * imaginary) * pairs[k][0] + (real - sp.I * imaginary) * pairs[k][1]
        return total

    def from_matrix(self, matrix):
        """Return the operator over all states that the `matrix` of a result stands for, less any constant."""
        if self.kind != "fermions":
            return np.array(matrix, complex)
        psi = np.array([self.operators[name + end] for end in ("", "_dag") for name in self.names])
        return np.einsum("iba,ibc->ac", psi.conj(), np.tensordot(np.array(matrix, complex), psi, 1)) / 2

    @staticmethod
    def gauge_potential(h, change):
        """Return i⟨m|∂H|n⟩/(Eₙ − Eₘ) from the eigenvectors."""
        energies, vectors = np.linalg.eigh(h)
        gaps = energies - energies[:, None]
        elements = vectors.conj().T @ change @ vectors
        return vectors @ (1j * elements / np.where(np.abs(gaps) < 1e-9, np.inf, gaps)) @ vectors.conj().T
