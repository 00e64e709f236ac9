"""Seismic picking, phase, polarization, Hilbert-Huang, coherence and sweep methods on numpy arrays."""

__version__ = "0.1.0"
