"""Moved to `sources`."""

from pvcem.checks.power.screening.sources import drop_dead_thermometers as drop_dead

__all__ = ["drop_dead"]
