"""What limited output means for a result: why a reading was left out, and how to get a free one."""

from collections.abc import Iterator
from math import ceil

import numpy as np

from pvcem.checks.power.screening import limited, load
from pvcem.checks.power.screening.limited import Cause
from pvcem.checks.power.screening.reasons import LIMITED_REASONS, NUMBER, reason_advice
from pvcem.checks.power.screening.screen import Screened
from pvcem.checks.power.screening.sources import column, median, percentiles
from pvcem.checks.power.setup import Setup
from pvcem.core import curtailment
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, ngettext, num
from pvcem.core.readings import Mask

# Limited readings this rare, beside the good ones, cast no doubt on them.
_RARELY = 0.05
# Beside a load, this share of readings can follow the sun by chance.
_BY_CHANCE = 0.15
# A free string's readings at CEM stay within this share of one another.
_FREE_SPREAD = 0.08
# To shed power, an inverter lets the voltage rise at least this far above Vmp.
_ABOVE_VMP = 1.035
# No error of the thermometer or the datasheet puts a free string this far above it.
_FAR_ABOVE_VMP = 1.07
_USUAL_LOAD_KW = 2.0
_LOAD_MARGIN_W = 300.0


def explain(screened: Screened, row: int, setup: Setup) -> str:
    """Why this reading counts as limited, and what to do about it."""
    state, inverter = screened.limiting.state, setup.inverter
    cause = screened.limiting.cause[row]
    load_kw = num(_load_needed_kw(screened, row, setup))
    limit_w = np.nan
    if cause == Cause.AT_RATING:
        limit_w = inverter.ac_limit_w() or 0
        text = _(
            "The inverter is at its limit of {limit} W. "
            "Switch some of its strings off, or measure earlier or later in the window."
        )
    elif cause == Cause.AT_POWER_LIMIT:
        limit_w = limited.power_limit_w(state, inverter)[row]
        text = _(
            "The inverter's power is limited to {limit} W. "
            "Lift that limit, or switch on a load of about {load} kW if it follows the house."
        )
    elif cause == Cause.SAYS_LIMITED:
        text = _(
            "The inverter says that it is limiting. "
            "Lift the export limit, switch loads on, or let the inverter cool."
        )
    elif cause == Cause.CHARGING_AT_MOST:
        text = _(
            "The battery cannot charge faster and export is limited: "
            "switch on a load of about {load} kW."
        )
    elif cause == Cause.FOLLOWS_LOAD:
        text = _(
            "The output follows the house's load, not the sun, as when export is limited. "
            "Switch on a load of about {load} kW, or measure before the battery fills."
        )
    elif cause == Cause.VOLTAGE_RAISED:
        text = _(
            "The voltage rose as the power fell, so the inverter is limiting. "
            "Switch on a load of about {load} kW, or lift the export limit."
        )
    elif cause in (Cause.BATTERY_FULL, Cause.AT_EXPORT_LIMIT):
        limit_w = limited.export_limit_w(state, inverter)[row]
        text = _export_text(battery_full=cause == Cause.BATTERY_FULL, zero_export=not limit_w > 0)
    else:
        text = _("More sun gives no more power: the inverter is limiting.")
        text += " " + reason_advice("clipping")
    return text.format(limit=num(float(np.nan_to_num(limit_w)), 0), load=load_kw)


def no_current(screened: Screened, row: int) -> str:
    """For an input with no power on an inverter that is running. Blank if it may be off."""
    state = screened.limiting.state
    producing = column(state, "inverter_ac_w")[row] > 0 or column(state, "battery_w")[row] > 0
    source = screened.sources[screened.table.source[row]]
    if not (source.from_inverter or source.kind.imported):
        if not producing:
            return ""
        return _(
            "The inverter is producing, but this string shows no current. "
            "Check the clamp, then the string's fuses and connectors."
        )
    if producing:
        return _(
            "The inverter is producing, but this input gives no current. "
            "Check the string's fuses, connectors and DC switch."
        )
    if np.isnan(column(state, "inverter_ac_w")[row]):
        return _("This input gives no current. Check the string's fuses, connectors and DC switch.")
    return _("The inverter is not producing. Check its AC breaker, DC switch and display.")


def _export_text(*, battery_full: bool, zero_export: bool) -> str:
    if battery_full and zero_export:
        return _("Battery full and no export: switch on a load of about {load} kW.")
    if battery_full:
        return _(
            "Battery full and export at its limit of {limit} W: "
            "switch on a load of about {load} kW."
        )
    if zero_export:
        return _("No export is allowed: switch on a load of about {load} kW.")
    return _("Export is at its limit of {limit} W: switch on a load of about {load} kW.")


def _load_needed_kw(screened: Screened, row: int, setup: Setup) -> float:
    """What the whole inverter would add if it were free, rounded up to half a kilowatt.

    A live reading gets what is missing now. A file gets one figure, enough for most of its rows.
    """
    table, state, rows = screened.table, screened.limiting.state, np.array([row])
    if screened.sources[table.source[row]].kind.imported and _left_out(screened).any():
        rows = np.flatnonzero(_left_out(screened))
    given_share = screened.p_stc_w[rows] / (setup.declared_w or np.nan)
    partial = (given_share > 0.02) & (given_share < 1)
    rows, given_share = rows[partial], given_share[partial]
    if not len(rows):
        return _USUAL_LOAD_KW
    whole_w = column(state, "inverter_ac_w")[rows] + np.nan_to_num(column(state, "battery_w")[rows])
    missing_w = np.fmax(whole_w, table.power_w[rows]) * (1 / given_share - 1)
    return ceil((percentiles(missing_w, 90)[0] + _LOAD_MARGIN_W) / 500) / 2


def notices(screened: Screened, setup: Setup, doubt: str) -> Iterator[Notice]:
    """`doubt` is from `reason_to_doubt`, if the verdict was withheld for it."""
    if doubt:
        yield Notice("maybe_limited", doubt)
    if (screened.reason == NUMBER["battery"]).any():
        text = _("With a battery, the inverter's AC power and energy are not the string's.")
        yield Notice("battery_in_ac", f"{text} {reason_advice('battery')}")
    rows = np.flatnonzero(_left_out(screened))
    if len(rows) and (screened.limiting.curtailed[rows].any() or not screened.accepted.any()):
        causes = screened.limiting.cause[rows]
        usual = rows[causes == np.bincount(causes).argmax()]
        text = ngettext(
            "{count} reading was left out because the output was limited.",
            "{count} readings were left out because the output was limited.",
            len(rows),
        ).format(count=len(rows))
        yield Notice("output_limited", f"{text} {explain(screened, usual[-1], setup)}")


def reason_to_doubt(screened: Screened, setup: Setup) -> str:
    """Why a low figure may come from a limit and not from the string. Blank if it may fail."""
    rows = screened.accepted
    if not rows.any():
        return ""
    state = screened.limiting.state.select(rows)
    percent = column(state, "power_limit_percent")
    watts_unknown = np.isnan(limited.power_limit_w(state, setup.inverter))
    if _mostly((percent > 0) & (percent < 100) & watts_unknown):
        return _(
            "The power is low, and the inverter was limited to a percentage of its rating. "
            "Give its rated power, or lift the limit and measure again."
        )
    logged = np.flatnonzero(rows & ~screened.table.typed)
    power_w = screened.table.power_w[logged]
    light = power_w / screened.p_stc_w[logged]
    run = screened.table.time_s[logged], screened.day[logged], light, power_w
    # A free spell follows the sun too, but it is the low readings that have to.
    low = screened.p_stc_w[logged] < (1 + 2 * _FREE_SPREAD) * median(screened.p_stc_w[rows])
    over_vmp = _voltage_over_vmp(screened, setup)
    if load.follows_sun(*(each[low] for each in run)) and not _may_hide_a_load(screened, over_vmp):
        return ""
    if over_vmp > _FAR_ABOVE_VMP:
        text = _(
            "The power is low and the voltage is {rise} % above Vmp: the output may be limited, or "
            "the string shaded. Switch loads on, check the number of modules, and measure again."
        )
        return text.format(rise=num(100 * (over_vmp - 1), 0))
    if _export_is_free(screened, setup):
        return ""
    causes = screened.limiting.cause[_left_out(screened)]
    # An inverter that flags its limits is believed when it flags none.
    unflagged = np.count_nonzero((causes != Cause.AT_RATING) & (causes != Cause.SAYS_LIMITED))
    at_vmp = over_vmp <= _ABOVE_VMP
    if unflagged > _RARELY * rows.sum() or (not at_vmp and _export_may_be_held(screened, setup)):
        text = _(
            "The power is low, but the output may have been limited. Switch on a load of about "
            "{load} kW, or lift the export limit, and measure again."
        )
        row = np.flatnonzero(rows)[np.argsort(screened.p_stc_w[rows])[rows.sum() // 2]]
        return text.format(load=num(_load_needed_kw(screened, row, setup)))
    # On an inverter with several strings, the diagnosis compares an erratic one with the others.
    if not at_vmp and (
        load.moves_in_steps(*run) or (setup.alone and load.is_erratic(*run, setup.declared_w))
    ):
        return _(
            "The power is low and does not follow the sun: it may be limited, or shaded, or the "
            "sensor may not be in the modules' plane. Rule those out, and measure again."
        )
    return ""


def _may_hide_a_load(screened: Screened, over_vmp: float) -> bool:
    """Other readings followed a load, and the accepted ones may be the house at its busiest."""
    is_following = screened.limiting.cause == Cause.FOLLOWS_LOAD
    following, accepted_w = int(is_following.sum()), screened.p_stc_w[screened.accepted]
    if following <= _RARELY * len(accepted_w):
        return False
    unlike = limited.spread(accepted_w) > _FREE_SPREAD * median(accepted_w)
    if unlike or len(accepted_w) < _BY_CHANCE * following or over_vmp > _ABOVE_VMP:
        return True
    if over_vmp <= _ABOVE_VMP:
        return False
    # With no voltage to go by, one unbroken spell must follow the sun. Several spells of a
    # load can line up with it by chance.
    rows = np.flatnonzero(screened.accepted)
    spell = (np.cumsum(is_following) + screened.day - screened.day[rows[0]])[rows]
    numbers, counts = np.unique(spell, return_counts=True)
    rows = rows[spell == numbers[counts.argmax()]]
    power_w = screened.table.power_w[rows]
    light = power_w / screened.p_stc_w[rows]
    return not load.follows_sun(screened.table.time_s[rows], screened.day[rows], light, power_w)


def _left_out(screened: Screened) -> Mask:
    return np.isin(screened.reason, [NUMBER[code] for code in LIMITED_REASONS])


def _export_is_free(screened: Screened, setup: Setup) -> bool:
    """During the accepted readings, the grid or the battery could have taken more."""
    state = screened.limiting.state.select(screened.accepted)
    limit_w = np.nan_to_num(limited.export_limit_w(state, setup.inverter))
    under_limit = -column(state, "grid_import_w") < limit_w
    if _mostly(under_limit & ~limited.at_export_limit(state, setup.inverter)):
        return True
    power_w = screened.table.power_w[screened.accepted]
    return limited.battery_takes_the_surplus(column(state, "battery_w"), power_w)


def _export_may_be_held(screened: Screened, setup: Setup) -> bool:
    """The meter sat at the limit or, with no meter, the output was enough to reach it."""
    state = screened.limiting.state.select(screened.accepted)
    output_w = np.fmax(column(state, "inverter_ac_w"), screened.table.power_w[screened.accepted])
    could_reach = output_w >= limited.export_limit_w(state, setup.inverter)
    battery = column(state, "battery_w"), column(state, "battery_soc_percent")
    no_meter = np.isnan(column(state, "grid_import_w"))
    suspect = no_meter & (could_reach | curtailment.is_battery_full(*battery))
    return _mostly(suspect | limited.at_export_limit(state, setup.inverter))


def _mostly(rows: Mask) -> bool:
    return bool(rows.mean() > 0.5)


def _voltage_over_vmp(screened: Screened, setup: Setup) -> float:
    """The string's voltage over its Vmp at that temperature. NaN if either is unknown."""
    rows = screened.accepted & (screened.table.voltage_v > 0)
    if not setup.string_v or not rows.any():
        return np.nan
    stc_v = limited.voltage_at_25_v(screened.table.voltage_v[rows], screened.cell_c[rows], setup)
    return median(stc_v) / setup.string_v
