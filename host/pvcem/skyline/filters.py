"""Small operations on pictures held as arrays, whose last two axes are rows and columns."""

import numpy as np

from pvcem.skyline.geometry import Values


def shifted(values: Values, down: int, right: int = 0) -> Values:
    """What lies that far from each pixel. Past the border, the border repeats."""
    for axis, step in ((-2, down), (-1, right)):
        if step:
            values = values.take(np.arange(values.shape[axis]) + step, axis, mode="clip")
    return values


def blurred(values: Values, radius: int) -> Values:
    """The mean of the square around each pixel."""
    size = 2 * radius + 1
    for _axis in range(2):
        rows = values.shape[-2]
        padded = values.take(np.arange(-radius, rows + radius), -2, mode="clip")
        total = padded[..., :rows, :].copy()
        for start in range(1, size):
            total += padded[..., start : start + rows, :]
        values = total.swapaxes(-1, -2)
    return values / size**2


def slopes(values: Values) -> tuple[Values, Values]:
    """The change per pixel, to the right and downwards."""
    return (
        (shifted(values, 0, 1) - shifted(values, 0, -1)) / 2,
        (shifted(values, 1) - shifted(values, -1)) / 2,
    )


def ramp(values: Values, zero: float | Values, one: float | Values) -> Values:
    """0 at `zero`, 1 at `one`, straight between them and flat beyond."""
    return np.asarray(np.clip((values - zero) / (one - zero), 0, 1))


def sample(values: Values, across: Values, down: Values) -> Values:
    """Bilinear, at places that run from 0 to 1."""
    rows, columns = values.shape[-2:]
    x = np.clip(across * columns - 0.5, 0, columns - 1.001)
    y = np.clip(down * rows - 0.5, 0, rows - 1.001)
    left, top = np.floor(x), np.floor(y)
    x, y, first = x - left, y - top, (top * columns + left).astype(np.intp)
    flat = values.reshape(*values.shape[:-2], -1)
    upper = flat.take(first, -1) * (1 - x) + flat.take(first + 1, -1) * x
    lower = flat.take(first + columns, -1) * (1 - x) + flat.take(first + columns + 1, -1) * x
    return np.asarray(upper * (1 - y) + lower * y)


def inset(across: Values, down: Values) -> Values:
    """How far inside the picture each place is. Negative outside it."""
    return np.asarray(0.5 - np.maximum(np.abs(across - 0.5), np.abs(down - 0.5)))
