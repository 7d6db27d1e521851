"""The design problem, and the searches that solve it: exact, shortest, robust and optimal pulses."""
