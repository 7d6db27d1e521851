"""Fast-forward driving of oscillators, levels and fermions: derived, emitted as code, and verified by simulation.

The names in `__init__.pyi` are the public interface. The subpackages are internal, and may change. SymPy,
Numba and Matplotlib are loaded only when a name that needs them is first used.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
