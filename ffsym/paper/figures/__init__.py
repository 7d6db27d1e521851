"""The figures of the paper, recomputed, each with its data and its parameters."""
