"""Executable companion to G. Srivastava, *Evolutionary Techniques for Permutation Based Problems* (2022).

Each problem is a subpackage with the same interface: ``from permlib import sensor_rotation``.
A subpackage's ``__all__`` is its stable interface. The rest is there to be read, and may change.
"""

__version__ = "0.2.0"
