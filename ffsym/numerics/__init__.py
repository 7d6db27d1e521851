"""Compiled kernels, functions of time, splines and searches. Nothing here knows which system it serves."""
