"""Anexo I on every reading, and the rules that decide which readings count."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from pvcem.checks.power.screening import limited, steadiness
from pvcem.checks.power.screening.clipping import find_clipping, power_grain
from pvcem.checks.power.screening.inverter import current_grain, is_corrected_for_battery
from pvcem.checks.power.screening.limited import Cause
from pvcem.checks.power.screening.load import find_load_following, find_raised_voltage
from pvcem.checks.power.screening.reasons import ACCEPTED, NUMBER, REASONS
from pvcem.checks.power.screening.sources import first_known, solar_day, solar_time_h
from pvcem.checks.power.screening.table import Table, dc_current_a, fill_rear, joined
from pvcem.checks.power.setup import Setup
from pvcem.core import quantities as q
from pvcem.core.readings import Floats, Mask, Series
from pvcem_shared import power, sun

# The columns that make a row a reading, by method.
CARRIERS = {"dc": ("power_w", "current_a"), "ac": ("ac_power_w",), "meter": ("ac_power_w",)}
# A typed power that would be this share of the declared one, were it in kilowatts.
_AS_KILOWATTS = (0.4, 1.5)
# Limited readings this rare, beside the good ones, do not bias a slow logger's means.
_RARELY = 0.05
# Good readings this few, beside the limited ones, may themselves be partly limited.
_FEW_LEFT = 0.2
_BLOCK_ROWS = 50_000


@dataclass
class Screened:
    method: str
    sources: list[Series]
    table: Table
    has_rear: bool
    # The irradiance, plus what bifacial modules take from behind.
    light_w_m2: Floats
    day: np.ndarray
    cell_c: Floats
    loss_cable: Floats
    p_stc_w: Floats
    reason: np.ndarray
    limiting: limited.Limiting
    skipped_rules: list[str] = field(default_factory=list)

    @property
    def accepted(self) -> Mask:
        accepted: Mask = self.reason == ACCEPTED
        return accepted

    @property
    def from_inverter(self) -> bool:
        """Most of the accepted readings are an inverter's own."""
        theirs = np.array([series.from_inverter for series in self.sources])
        return bool(theirs[self.table.source[self.accepted]].mean() >= 0.5)

    def counts(self) -> Counter[str]:
        counts = np.bincount(self.reason, minlength=len(REASONS) + 1)
        return Counter({code: int(counts[NUMBER[code]]) for code in REASONS})


def is_reading(series: Series, method: str) -> Mask:
    """Which rows are power readings: all of a log that has power, but only typed rows that do."""
    given = np.zeros(len(series), bool)
    for name in CARRIERS[method]:
        if name in series.columns:
            given |= ~np.isnan(series.columns[name])
    return given if series.typed else np.full(len(series), given.any())


def in_window(time_s: Floats, setup: Setup, margin_h: float = 0.0) -> Mask:
    inside = np.ones(len(time_s), bool)
    if setup.site.longitude_deg is not None:
        # In blocks, since each step of the sum would otherwise be as large as the log.
        for start in range(0, len(time_s), _BLOCK_ROWS):
            rows = slice(start, start + _BLOCK_ROWS)
            solar_h = solar_time_h(time_s[rows], setup.site.longitude_deg)
            inside[rows] = sun.in_window(solar_h, setup.rules.window_h + margin_h)
    return inside


def screen(sources: list[Series], wanted: list[Mask], method: str, setup: Setup) -> Screened:
    """Judge the `wanted` rows of each source. The other rows supply missing values."""
    given = setup.given
    table = joined(sources, wanted, method, setup)
    light_w_m2 = table.irradiance_w_m2
    if has_rear := fill_rear(table, sources, setup):
        light_w_m2 = power.effective_irradiance_w_m2(light_w_m2, table.rear_w_m2, setup.bifaciality)
    modelled_c = power.cell_temperature_c(
        table.ambient_c, light_w_m2, given.noct_c.value, given.extra_heat_c
    )
    measured_c = power.cell_from_back_c(table.module_c, light_w_m2, given.back_to_cell_c.value)
    cell_c = first_known(measured_c, modelled_c)
    loss_cable = np.broadcast_to(given.cable.value, len(cell_c))
    with np.errstate(all="ignore"):
        if given.cable_ohm is not None:
            calculated = power.cable_loss(
                given.cable_ohm, dc_current_a(table, setup), table.power_w
            )
            loss_cable = first_known(calculated, loss_cable)
        p_stc_w = power.stc_power_w(
            table.power_w,
            np.where(light_w_m2 >= q.IRRADIANCE.low, light_w_m2, np.nan),
            cell_c,
            coefficient_per_c=given.per_c.value,
            loss_cable=loss_cable,
            loss_dust=given.dust.value,
            loss_mismatch=given.mismatch.value,
            loss_reflection=given.reflection.value,
        )
    day = solar_day(table.time_s, setup.site.longitude_deg or 0)
    reason = np.zeros(len(cell_c), np.int8)
    limiting = limited.from_columns(table, sources, setup)
    result = Screened(
        method,
        sources,
        table,
        has_rear,
        light_w_m2,
        day,
        cell_c,
        loss_cable,
        p_stc_w,
        reason,
        limiting,
    )
    _reject_single(result, setup)
    _reject_runs(result, setup)
    return result


def _reject(result: Screened, code: str, rows: Mask | np.ndarray) -> None:
    if len(earlier := result.reason[rows]):
        result.reason[rows] = np.where(earlier, earlier, NUMBER[code])


def _reject_single(result: Screened, setup: Setup) -> None:
    """The rules that need only the reading itself."""
    table, rules = result.table, setup.rules
    missing = np.isnan(table.irradiance_w_m2 + result.cell_c + table.power_w)
    impossible = (table.irradiance_w_m2 > q.IRRADIANCE.high) | np.isinf(table.power_w)
    air_used_c = np.where(np.isnan(table.module_c), table.ambient_c, np.nan)
    for values_c, kind in ((air_used_c, q.AMBIENT), (table.module_c, q.MODULE_TEMPERATURE)):
        impossible |= (values_c < kind.low) | (values_c > kind.high)
    if result.has_rear:
        impossible |= (table.rear_w_m2 < -10) | (table.rear_w_m2 > q.REAR_IRRADIANCE.high)
    _reject(result, "sensor_fault", impossible | (missing & table.flagged))
    _reject(result, "missing_value", missing)
    _reject(result, "low_irradiance", table.irradiance_w_m2 < rules.min_irradiance_w_m2)
    _reject(result, "battery", _includes_battery(result, setup))
    _reject(result, "limited", result.limiting.curtailed)
    _reject(result, "clipping", result.limiting.clipped)
    if setup.declared_w:
        typed = np.array([*(series.typed for series in result.sources), False])[table.source]
        share = 1000 * result.p_stc_w / setup.declared_w
        _reject(
            result, "kilowatts", typed & (share > _AS_KILOWATTS[0]) & (share < _AS_KILOWATTS[1])
        )
    # Only a power near zero means "off". Any more counts, however low: a weak string must fail.
    usable_w = result.p_stc_w[result.accepted & np.isfinite(result.p_stc_w)]
    expected_w = setup.declared_w or (np.percentile(usable_w, 98) if len(usable_w) else 0)
    running = np.isfinite(result.p_stc_w) & (
        result.p_stc_w > max(rules.off_fraction * expected_w, 0)
    )
    _reject(result, "inverter_off", ~running | (table.power_w <= 0))


def _includes_battery(result: Screened, setup: Setup) -> Mask:
    """A hybrid's AC side is the array less the battery. A micro-inverter's never is."""
    inverter = setup.inverter
    on_ac_side = result.method != "dc" and inverter.kind != "micro"
    if not (on_ac_side and limited.has_battery(result.sources, inverter)):
        return np.zeros(len(result.reason), bool)
    corrected = np.array([is_corrected_for_battery(each, setup) for each in result.sources])
    return np.asarray(~corrected[result.table.source])


def _reject_runs(result: Screened, setup: Setup) -> None:
    """The rules that need a run of readings, and are skipped where there is none."""
    table, rules, given = result.table, setup.rules, setup.given
    if not result.accepted.any():
        return
    if np.isnan(table.swing[result.accepted]).all():
        result.skipped_rules.append("unsteady_irradiance")
    modelled = np.isnan(table.module_c)
    if np.isnan(table.lag_w_m2[result.accepted]).all() and modelled[result.accepted].any():
        result.skipped_rules.append("module_warming")

    run = np.flatnonzero(result.accepted & ~table.typed)
    frozen = steadiness.stuck(
        table.time_s[run], table.irradiance_w_m2[run], table.power_w[run], rules.stuck_s
    )
    _reject(result, "sensor_stuck", run[frozen])
    if not len(run):
        result.skipped_rules.append("sensor_stuck")

    unsteady = table.swing > rules.stability
    warming = modelled & (abs(table.lag_w_m2) * given.heating_c_per_w_m2 > rules.warm_up_c)
    _reject_by_shape(result, run[~frozen], unsteady, setup)
    _reject(result, "unsteady_irradiance", unsteady)
    _reject(result, "module_warming", warming)


def _reject_by_shape(result: Screened, run: np.ndarray, unsteady: Mask, setup: Setup) -> None:
    """Limits that no column states, found from how the power answers to the light."""
    table, rules, given, cause = result.table, setup.rules, setup.given, result.limiting.cause
    logged_share = 1 if result.method == "dc" else given.efficiency.value
    grain = max(
        power_grain(table.power_w[run] * logged_share),
        current_grain(result.sources, table.current_a[run]),
    )
    # What a free array gives for each watt at CEM.
    light = table.power_w[run] / result.p_stc_w[run]
    on_ceiling = find_clipping(
        table.time_s[run],
        result.day[run],
        light,
        table.power_w[run],
        rules.clipping_response,
        grain,
    )
    if on_ceiling is not None:
        cause[run[on_ceiling]] = Cause.CEILING
        _reject(result, "clipping", run[on_ceiling])
    if rules.clipping_response:
        left = result.accepted[run] & ~unsteady[run]
        rows = run[left]
        time_s, day, power_w = table.time_s[rows], result.day[rows], table.power_w[rows]
        held = find_load_following(time_s, day, light[left], power_w, setup.declared_w, grain)
        cause[rows[held]] = Cause.FOLLOWS_LOAD
        _reject(result, "limited", rows[held])
        _reject_raised_voltage(result, rows[table.voltage_v[rows] > 0], setup)

    # A slow logger's mean of limited sun and of cloud lies under the ceiling, and is too low.
    cloudy = np.flatnonzero(np.isnan(table.swing) & ~table.typed)
    if len(cloudy):
        light_w_m2 = table.irradiance_w_m2[cloudy]
        cloudy = cloudy[~steadiness.clear_sky(result.day[cloudy], light_w_m2, rules.stability)]
    clipped = np.count_nonzero(result.reason == NUMBER["clipping"])
    if clipped > _RARELY * result.accepted.sum():
        _reject(result, "clipping", cloudy)

    unwatched = result.accepted & (cause != Cause.NOT_LIMITED)
    if on_ceiling is None:
        # One string's power says nothing of a limit on an inverter that others feed too.
        unchecked = unwatched.any() and not (setup.inverter.ac_limit_w() and setup.alone)
    else:
        unchecked = 0 < unwatched.sum() < _FEW_LEFT * clipped
    if unchecked or 2 * unwatched[cloudy].sum() > result.accepted.sum():
        result.skipped_rules.append("clipping")


def _reject_raised_voltage(result: Screened, rows: np.ndarray, setup: Setup) -> None:
    table, inverter = result.table, setup.inverter
    if not len(rows):
        return
    raised = find_raised_voltage(
        table.time_s[rows],
        result.day[rows],
        result.p_stc_w[rows],
        limited.voltage_at_25_v(table.voltage_v[rows], result.cell_c[rows], setup),
        only_sudden=inverter.export_limit_w is None,
    )
    found = rows[raised & result.accepted[rows]]
    result.limiting.cause[found] = Cause.VOLTAGE_RAISED
    _reject(result, "limited", found)
