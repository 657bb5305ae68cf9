"""The error bar against arrays whose true power is known."""

import pytest

from tests.host.checks.power.trials import trial
from tests.host.checks.power.visits import visit


def held(pairs):
    return sum(abs(r.p_stc_w - true_w) <= r.uncertainty_w for true_w, r in pairs) / len(pairs)


def test_the_interval_holds_the_simulators_truth_and_a_weak_array_never_passes_clearly():
    trials = [trial(seed) for seed in range(160)]
    evaluated = [(plant.true_p_stc_w, r) for _, plant, r in trials if r.usable]
    assert len(evaluated) > 125
    assert 0.93 <= held(evaluated) <= 0.99

    weak = {r.display_status for scenario, _, r in trials if scenario == "weak"}
    assert weak == {"fail", "rough_fail", "rough_pass"}
    clipped = [r for scenario, _, r in trials if scenario == "clipping"]
    assert sum("clipping" in r.rejected for r in clipped) > 0.95 * len(clipped)
    assert not any("clipping" in r.rejected for scenario, _, r in trials if scenario == "clear")


@pytest.fixture(scope="module")
def visits():
    return [visit(seed) for seed in range(200)]


@pytest.mark.parametrize(("typed", "widest"), [(False, 0.09), (True, 0.06)])
def test_the_interval_holds_for_pvlibs_arrays_clean_or_dirty(visits, typed, widest):
    pairs = [(each.true_w, r) for each in visits if (r := each.result(typed=typed)).usable]
    assert held(pairs) >= 0.93
    assert sorted(r.uncertainty_w / r.p_stc_w for _, r in pairs)[len(pairs) // 2] <= widest
