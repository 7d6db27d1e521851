"""Ramps and control waveforms as numbers, built on the emitted code."""
