"""Whether an inverter's DC figures can serve, or only its AC power."""

from collections import deque

from pvcem.link.inverter.reading import Identity, Reading

_COMPARED = 8
_LEAST_W = 500.0
_LOSSLESS = 0.002
# Two real sensors never keep so steady a ratio while the power changes this much.
_SAME_RATIO, _POWER_RANGE = 0.0005, 1.02


class Method:
    """Watches for DC figures that are only calculated from the AC power, and remembers them."""

    def __init__(self) -> None:
        self._ratios: deque[tuple[float, float]] = deque(maxlen=_COMPARED)
        self._calculated = False

    def why_ac(self, identity: Identity, reading: Reading) -> str:
        """A key of `text.AC_METHOD`, or nothing if the inputs can serve."""
        if identity.optimisers:
            return "optimisers"
        if reading.modules:
            return "modules_ac" if any(each.power_is_ac for each in reading.modules) else ""
        ac_w, dc_w = reading.ac_power_w or 0, reading.dc_power_w or 0
        comparable = min(ac_w, dc_w) >= _LEAST_W and not reading.battery_flows
        if comparable and all(ac_w != seen_w for seen_w, _ratio in self._ratios):
            self._ratios.append((ac_w, ac_w / dc_w))
        # With several inputs a steady ratio may be a flat efficiency, so only 100 % gives it away.
        lossless = self._ratios and all(abs(r - 1) <= _LOSSLESS for _ac_w, r in self._ratios)
        if len(self._ratios) == _COMPARED:
            self._calculated |= bool(lossless) or (reading.dc_total and self._fixed_ratio())
        if self._calculated or lossless:
            return "dc_calculated"
        return "no_inputs" if reading.ac_power_w and not reading.inputs else ""

    def _fixed_ratio(self) -> bool:
        powers_w, ratios = zip(*self._ratios, strict=True)
        moved = max(powers_w) > _POWER_RANGE * min(powers_w)
        return bool(moved and max(ratios) - min(ratios) <= _SAME_RATIO)
