"""What the form of an operator stands for: bosons, a few levels, spins or free fermions."""
