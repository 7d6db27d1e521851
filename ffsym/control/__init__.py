"""Protocols: ramps, limits, the design of pulses, their assessment, and waveforms."""
