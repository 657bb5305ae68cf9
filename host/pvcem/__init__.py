"""Commissioning of solar arrays under IDAE's technical conditions."""

__version__ = "1.2.0"
