"""Reading and writing files: text in any encoding, waveforms, and the tables of sweeps."""
