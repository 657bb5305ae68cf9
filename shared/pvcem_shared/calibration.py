"""From a sensor's millivolts to the quantity. The board and the analysis both use these."""

from pvcem_shared.hints import Values

# A 4-20 mA loop under 3.6 mA is broken, and a transducer 3 % past its span is at its limit.
_OPEN_LOOP = 0.9
_OVER_RANGE = 1.03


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


def loop_is_open(signal_mv: Values, zero_mv: float) -> Values:
    """Only a transducer with a live zero can tell."""
    return (signal_mv < _OPEN_LOOP * zero_mv) & (zero_mv > 0)


def is_over_range(signal_mv: Values, full_mv: float) -> Values:
    return signal_mv > _OVER_RANGE * full_mv
