"""Formulas to Python, C and LaTeX."""
