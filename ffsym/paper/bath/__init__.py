"""The paper's chain of phonons, and the pair coupled to it."""
