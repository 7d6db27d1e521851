"""Figures, plots and the HTML report."""
