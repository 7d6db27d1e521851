"""Each derivation against an exact residual and against simulation, and the errata."""
