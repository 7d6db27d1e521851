"""The routines and the words of `generated/`: the formulas of the paper as Python, C and LaTeX."""
