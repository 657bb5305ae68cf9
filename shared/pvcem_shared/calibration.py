"""From a sensor's millivolts to the quantity. The board and the analysis both use these."""

from pvcem_shared.hints import Values


def irradiance_w_m2(
    signal_mv: Values, mv_at_1000_w_m2: float, coefficient_per_c: float = 0.0, cell_c: Values = 25.0
) -> Values:
    """A reference cell or pyranometer. The coefficient is 0 when the sensor compensates itself."""
    return 1000 * signal_mv / (mv_at_1000_w_m2 * (1 + coefficient_per_c * (cell_c - 25)))


def current_a(signal_mv: Values, mv_per_a: float, zero_mv: Values = 0.0) -> Values:
    """A clamp. The result is negative when it is on backwards."""
    return (signal_mv - zero_mv) / mv_per_a


def voltage_v(signal_mv: Values, zero_mv: float, full_mv: float, full_scale_v: float) -> Values:
    """A linear transducer that puts `zero_mv` to `full_mv` on the converter."""
    return (signal_mv - zero_mv) * full_scale_v / (full_mv - zero_mv)
