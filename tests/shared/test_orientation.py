import pytest
from hypothesis import given
from hypothesis import strategies as st

from pvcem_shared import limits, orientation


def test_the_annex_example():
    assert orientation.loss_pct(29, 40, 15) == pytest.approx(6.08, abs=0.005)
    [(low, high)] = orientation.tilt_ranges_deg(29, 15, 10)
    assert (low, high) == (0, pytest.approx(46.7, abs=0.05))


def test_the_cte_starts_at_five_degrees():
    assert orientation.tilt_ranges_deg(29, 15, 10, limits.LEAST_TILT_DEG["cte"])[0][0] == 5


def test_the_azimuth_counts_only_over_fifteen_degrees():
    assert orientation.loss_pct(40, 15, 90) == pytest.approx(2.7)
    assert orientation.loss_pct(40, 15.0001, 90) == pytest.approx(2.7 + 28.35, abs=1e-3)


def test_the_jump_can_split_the_allowed_tilts_or_leave_none():
    (_, flat_high), (steep_low, _) = orientation.tilt_ranges_deg(43, 50, 10)
    assert flat_high == 15
    assert steep_low == pytest.approx(33 - (1.25 / 0.012) ** 0.5)
    assert orientation.tilt_ranges_deg(43, 90, 2) == []


def test_limits():
    assert limits.LIMITS_PCT == {
        "general": (10, 10, 15),
        "superposition": (20, 15, 30),
        "integration": (40, 20, 50),
    }
    assert limits.shading_allowance_pct("general", 2) == 10
    assert limits.shading_allowance_pct("general", 8) == 7
    assert limits.within(0.1 + 0.2, 0.3)
    assert not limits.within(10.001, 10)


@given(
    st.integers(27, 45), st.integers(0, 90), st.integers(-180, 180), st.sampled_from([10, 20, 40])
)
def test_the_solved_limits_agree_with_the_formula(latitude, tilt, azimuth, limit):
    passes = orientation.loss_pct(latitude, tilt, azimuth) <= limit
    ranges = orientation.tilt_ranges_deg(latitude, azimuth, limit)
    assert any(low <= tilt <= high for low, high in ranges) == passes
    widest = orientation.widest_azimuth_deg(latitude, tilt, limit)
    assert (widest is not None and abs(azimuth) <= widest) == passes
