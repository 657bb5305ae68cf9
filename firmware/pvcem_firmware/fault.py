"""How a driver says that it has no value."""


class SensorFault(Exception):
    """`args[0]` is one of `wire_reading.CAUSES`."""
