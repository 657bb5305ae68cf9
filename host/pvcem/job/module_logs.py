"""Single modules behind micro-inverters are logged apart, so that none is taken for a string."""

from pvcem.core.row import MODULE


def modules_owner(inverter_id: str) -> str:
    """What the names of an inverter's module logs begin with, in place of its id."""
    return f"{inverter_id}-modules"


def module_source(array_id: str, module: str = "") -> str:
    """The source of a module's rows. `module` is its micro-inverter's serial number and channel."""
    return f"{MODULE}{array_id}-{module}"
