import numpy as np
import pytest

from pvcem.checks.reception.running import find_spans
from tests.host.checks.reception.logs import START_S, between, inverter_w, sky


def spans(time_s, power_w, light_w_m2=None):
    """The longest run in hours, the stops in days from the start, and the unknown hours."""
    light_w_m2 = np.full(len(time_s), np.nan) if light_w_m2 is None else light_w_m2
    found = find_spans(time_s, power_w, light_w_m2, 40.4168, -3.7038)
    longest_h = max((end - start for start, end in found.runs), default=0) / 3600
    return longest_h, [(s[0] - START_S) / 86400 for s in found.stops], found.unknown_s / 3600


WHOLE = (pytest.approx(12 * 24 + 10, abs=1.5), [], 0)


@pytest.mark.parametrize("every", [1, 4])
def test_nights_are_no_stops_whether_logged_or_not(every):
    time_s, _days, light = (each[::every] for each in sky())
    power_w = inverter_w(light)
    assert spans(time_s, power_w) == WHOLE
    assert spans(time_s[power_w > 0], power_w[power_w > 0]) == WHOLE


def test_a_clock_an_hour_out_or_a_late_start_is_no_stop():
    time_s, days, light = sky()
    assert spans(time_s + 3600, inverter_w(light)) == WHOLE
    dull_morning = np.where(between(days, 5, 0, 11), 0.06, 1) * light
    dull_morning[between(days, 5, 11, 12)] *= 0.15
    assert spans(time_s, inverter_w(dull_morning)) == WHOLE


@pytest.mark.parametrize("noise_w", [0, 20])
def test_a_quarter_of_an_hour_off_at_noon_ends_the_run(noise_w):
    time_s, days, light = sky()
    power_w = inverter_w(light) * ~between(days, 5, 12.99, 13.2)
    power_w += noise_w * np.random.default_rng(1).random(len(days))
    assert spans(time_s, power_w) == (pytest.approx(173.5, abs=1), [pytest.approx(5 + 13 / 24)], 0)


def test_a_gap_in_daylight_is_unknown_and_no_stop():
    time_s, days, light = sky()
    kept = ~between(days, 5, 11.99, 14.99)
    found = spans(time_s[kept], inverter_w(light)[kept])
    assert found == (pytest.approx(172, abs=1), [], pytest.approx(3.25, abs=0.1))


def test_a_day_with_no_output_is_a_stop_unless_it_is_known_to_be_dark():
    time_s, days, light = sky()
    dead = between(days, 5, 0, 24)
    power_w = inverter_w(light) * ~dead
    hours, stops, _unknown_h = spans(time_s, power_w)
    assert (hours < 240, [int(day) for day in stops]) == (True, [5])
    assert [int(day) for day in spans(time_s, power_w, light)[1]] == [5]
    assert spans(time_s, power_w + 0.02 * inverter_w(light), light)[0] < 240
    assert spans(time_s, power_w, np.where(dead, 0.03, 1) * light) == WHOLE


def test_a_stop_that_lasts_to_the_end_of_the_log_is_told():
    time_s, days, light = sky()
    hours, stops, _unknown_h = spans(time_s, inverter_w(light) * (days < 11.5))
    assert (hours, stops) == (pytest.approx(267.5, abs=1), [11.5])


def test_what_does_not_follow_the_sun_shows_nothing():
    time_s, days, light = sky()
    power_w = inverter_w(light)
    assert spans(time_s, np.random.default_rng(1).random(len(days)))[0] == 0
    assert spans(time_s, np.zeros(len(days)))[0] == 0
    assert spans(time_s[48::96], power_w[48::96] + days[48::96])[0] == 0
    frozen = np.where((days > 5.45) & (days < 6.7), 2345, power_w)
    assert spans(time_s, frozen)[0] < 160
