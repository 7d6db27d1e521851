"""Plots of arrays. The `plot` methods of protocols and runs call down to these."""
