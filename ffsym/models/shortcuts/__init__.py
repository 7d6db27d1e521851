"""A model's fast-forward protocols: finding them, naming their formulas, emitting, playing and checking them."""
