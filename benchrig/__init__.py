"""Find a hydraulic pump's flow ripple and internal impedance from pressure recordings."""

__version__ = "1.0.0"
