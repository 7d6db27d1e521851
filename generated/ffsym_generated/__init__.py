# Written by ffsym. Do not edit: change the derivation and run `ffsym generate`.
"""Derived formulas, as code.

Each module needs NumPy alone, and can be copied out alone.
"""
