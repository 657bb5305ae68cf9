"""The annex's ways to know the power, in its order: DC, then AC, then the energy meter."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from pvcem.checks.power.screening.limited import STATE_COLUMNS
from pvcem.checks.power.screening.reasons import LIMITED_REASONS
from pvcem.checks.power.screening.screen import Screened, in_window, is_reading, screen
from pvcem.checks.power.screening.sources import last_digit
from pvcem.checks.power.screening.table import Track, tracks
from pvcem.checks.power.setup import Setup
from pvcem.core.readings import Floats, Mask, Series
from pvcem.core.row import TYPED
from pvcem.job.power import Acceptance

# Rows this near the window are kept, for their values and the modules' thermal history.
_MARGIN_H = 0.5
# An interval of a logged meter lasts at least this long, and until it holds 50 of its last digit.
_LEAST_LOGGED_SPAN_S = 600
_DIGITS_A_SPAN = 50
_TYPED_SPAN_S = 60
_STRETCH_ROWS, _SHORT_STRETCH_S = 64, 300
_AVERAGED = ("irradiance_w_m2", "ambient_c", "module_c", "rear_w_m2", *STATE_COLUMNS)


@dataclass
class Attempt:
    """The readings screened by one method."""

    screened: Screened
    rejected: Counter[str]
    needed: int
    newest_s: float
    meter_digit: float = 0.0

    @property
    def accepted(self) -> int:
        return int(self.screened.accepted.sum())

    @property
    def was_limited(self) -> bool:
        return any(self.rejected[code] for code in LIMITED_REASONS)


def best_attempt(calibrated: list[Series], setup: Setup, electrical: bool) -> Attempt:
    """The best method that has enough good readings.

    `electrical` says that some source measures the string, and not only the weather.
    """
    attempts = []
    for method in ("ac", "dc") if setup.inverter.kind == "optimisers" else ("dc", "ac"):
        if any(is_reading(series, method).any() for series in calibrated):
            attempts.append(_attempt(calibrated, method, setup))
            if attempts[-1].accepted >= attempts[-1].needed:
                return attempts[-1]
    # A meter's means would only bring back the limited output that the rules have rejected.
    limited = any(attempt.was_limited for attempt in attempts)
    if not limited and any("meter_kwh" in series.columns for series in calibrated):
        timed = [series.select(~np.isnan(series.time_s)) for series in calibrated]
        intervals, digit_errors = _meter_intervals(timed, setup)
        attempt = _attempt([intervals], "meter", setup)
        attempt.needed = 1
        if attempt.accepted:
            used = np.isin(
                intervals.time_s, attempt.screened.table.time_s[attempt.screened.accepted]
            )
            attempt.meter_digit = float(np.median(digit_errors[used]))
            return attempt
        attempts.append(attempt)
    if not attempts:
        own = calibrated if electrical else []
        return _attempt(own, "dc", setup, every_row=True)
    return max(attempts, key=lambda attempt: attempt.accepted)


def _attempt(
    calibrated: list[Series], method: str, setup: Setup, *, every_row: bool = False
) -> Attempt:
    rejected: Counter[str] = Counter()
    near, wanted, newest_s = [], [], -np.inf
    for series in calibrated:
        # With no power at all, a logger's rows still count as readings that lack it.
        counted = (
            np.full(len(series), not series.typed) if every_row else is_reading(series, method)
        )
        timed = int(np.searchsorted(series.time_s, np.inf))
        keep = np.flatnonzero(_in_window(series.time_s[:timed], setup, _MARGIN_H))
        near.append(series if len(keep) == len(series) else series.select(keep))
        wanted.append(counted[keep])
        if wanted[-1].any():
            wanted[-1] &= _in_window(near[-1].time_s, setup)
        rejected["no_time"] += int(counted[timed:].sum())
        rejected["outside_window"] += int(counted[:timed].sum() - wanted[-1].sum())
        newest_s = series.time_s[:timed].max(initial=newest_s, where=counted[:timed])
    screened = screen(near, wanted, method, setup)
    rejected.update(screened.counts())
    logged = ~screened.table.typed
    if screened.accepted.any():
        logged = logged[screened.accepted]
    rules = setup.rules
    by_hand = len(logged) and logged.sum() < rules.min_readings and not logged.all()
    return Attempt(
        screened, rejected, rules.min_typed_readings if by_hand else rules.min_readings, newest_s
    )


def _in_window(ordered_s: Floats, setup: Setup, margin_h: float = 0.0) -> Mask:
    """As `in_window`. In a long log, a short stretch whose ends agree needs no more working out."""
    if len(ordered_s) < 100 * _STRETCH_ROWS:
        return in_window(ordered_s, setup, margin_h)
    ends_s = np.append(ordered_s[::_STRETCH_ROWS], ordered_s[-1])
    ends = in_window(ends_s, setup, margin_h)
    unsure = (ends[1:] != ends[:-1]) | (np.diff(ends_s) > _SHORT_STRETCH_S)
    inside = np.repeat(ends[:-1], _STRETCH_ROWS)[: len(ordered_s)]
    rows = np.flatnonzero(np.repeat(unsure, _STRETCH_ROWS)[: len(ordered_s)])
    inside[rows] = in_window(ordered_s[rows], setup, margin_h)
    return inside


def _meter_intervals(sources: list[Series], setup: Setup) -> tuple[Series, Floats]:
    """The mean AC power between meter readings, and its standard error from the last digit."""
    rows, rules = [], setup.rules
    window_s = 2 * rules.window_h * 3600
    averaged = {name: found for name in _AVERAGED if (found := tracks(sources, name))}
    for meter in tracks(sources, "meter_kwh"):
        digit_kwh = last_digit(meter.values)
        time_s, total_kwh, span_s = meter.time_s, meter.values, float(_TYPED_SPAN_S)
        if not meter.series.typed:
            inside = in_window(time_s, setup)
            time_s, total_kwh = time_s[inside], total_kwh[inside]
            span_s = _logged_span_s(time_s, total_kwh / digit_kwh, window_s)
        first = 0
        for _row in time_s:
            last = int(np.searchsorted(time_s, time_s[first] + span_s))
            if last == len(time_s):
                break
            start_s, end_s = time_s[first], time_s[last]
            energy_kwh = total_kwh[last] - total_kwh[first]
            first = last
            if end_s - start_s > window_s:
                continue
            means = [_mean(found, start_s, end_s, rules) for found in averaged.values()]
            error = digit_kwh / np.sqrt(6) / max(energy_kwh, digit_kwh)
            power_w = energy_kwh * 3.6e6 / (end_s - start_s)
            rows.append([(start_s + end_s) / 2, error, power_w, *means])
    middle_s, errors, *values = np.array(sorted(rows)).reshape(-1, 3 + len(averaged)).T
    # The rules for a run of samples do not apply to means, just as for typed readings.
    return Series(
        TYPED, middle_s, dict(zip(("ac_power_w", *averaged), values, strict=True))
    ), errors


def _logged_span_s(time_s: Floats, digits: Floats, window_s: float) -> float:
    """The length of a logged meter's intervals. It fits inside the longest day of the log."""
    days = np.split(np.arange(len(time_s)), np.flatnonzero(np.diff(time_s) > window_s) + 1)
    spans = [(np.ptp(time_s[day]), np.ptp(digits[day])) for day in days if len(day)]
    longest_s, counted = max(spans, default=(0, 0))
    wanted_s = longest_s * min(0.9, _DIGITS_A_SPAN / max(counted, 1))
    return float(max(wanted_s, _LEAST_LOGGED_SPAN_S))


def _mean(found: list[Track], start_s: float, end_s: float, rules: Acceptance) -> float:
    """The mean over an interval, from the densest track that reaches both its ends."""
    for track in sorted(found, key=lambda track: track.step_s):
        if all(abs(track.time_s - at_s).min() <= rules.max_age_slow_s for at_s in (start_s, end_s)):
            inside_s = track.time_s[(track.time_s > start_s) & (track.time_s < end_s)]
            time_s = np.array([start_s, *inside_s, end_s])
            area = np.trapezoid(np.interp(time_s, track.time_s, track.values), time_s)
            return float(area / (end_s - start_s))
    return np.nan
