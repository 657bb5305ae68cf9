"""Names for annotations. MicroPython has no `typing`, and never evaluates an annotation."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, TypeAlias

    # A float, or a numpy array of them on the host.
    Values: TypeAlias = Any
    # The `math` module for floats, `numpy` for arrays.
    Maths: TypeAlias = Any
else:
    Values = Maths = None
