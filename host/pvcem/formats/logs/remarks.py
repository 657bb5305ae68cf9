"""Which columns of a file were used, which were left and why, and what is in doubt about them."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from pvcem.core.errors import Notice
from pvcem.core.i18n import N_, _
from pvcem.formats.logs.roles import ROLES

# Why a candidate was left.
_LEFT = {
    "other": N_("not needed"),
    "unused": N_("no current"),
    "total": N_("may repeat the devices' power"),
    "device": N_("not an inverter's"),
    "horizontal": N_("horizontal"),
    "inside": N_("inside the inverter"),
    "battery": N_("may be the battery's"),
    "battery_input": N_("a battery, not a string"),
    "percent": N_("a share of the module's rating"),
    "constant": N_("never changes, like a serial number"),
    "ac": N_("may be AC"),
    "both_ways": N_("flows both ways, like a grid meter's"),
    "empty": N_("no values"),
    "zero": N_("always zero"),
    "cell": N_("may be the sensor's own"),
    "counter": N_("only rises, like a counter"),
    "impossible": N_("impossible values"),
    "hot": N_("too hot for the shade"),
    "cool": N_("does not warm up in the sun"),
    "apart": N_("far from the other thermometers"),
}
# These were left for their values and not for their header, which deserves a warning.
FAULTY = ("empty", "zero", "both_ways", "counter", "impossible", "hot", "cool", "apart")

# The code and the text of each doubt about a column that was used.
_DOUBTS = {
    "horizontal": (
        "column_doubtful",
        N_("{path}: “{name}” looks horizontal, but was used as in-plane."),
    ),
    "maybe_horizontal": (
        "column_doubtful",
        N_(
            "{path}: “{name}” was taken as the irradiance in the modules' plane. "
            "If that sensor is horizontal, the result is wrong."
        ),
    ),
    "maybe_inside": (
        "column_doubtful",
        N_(
            "{path}: “{name}” comes from an inverter. "
            "If that thermometer is inside it, the result is wrong."
        ),
    ),
    "ac": ("column_doubtful", N_("{path}: “{name}” looks like AC, but was used as DC.")),
    "grid_voltage": (
        "column_doubtful",
        N_(
            "{path}: “{name}” behaves like the grid's voltage, so the power was taken as AC. "
            "If it is the string's, use {detail}."
        ),
    ),
    "maybe_ac": (
        "column_doubtful",
        N_("{path}: “{name}” was taken as DC power. If it is AC, use {detail}."),
    ),
    "maybe_dc": (
        "column_doubtful",
        N_("{path}: “{name}” was taken as AC power. If it is DC, use {detail}."),
    ),
    "counter": (
        "column_doubtful",
        N_("{path}: “{name}” only rises, like an energy counter. Check the column."),
    ),
    "battery": (
        "may_include_battery",
        N_(
            "{path}: “{name}” is AC, and there is a battery. If it was charging or discharging, "
            "the result is wrong. Export the DC power instead."
        ),
    ),
    "beside_battery": (
        "column_doubtful",
        N_(
            "{path}: there is a battery. “{name}” was taken as the production alone, as its name "
            "says. If it includes the battery's power, export the DC power instead."
        ),
    ),
    "net_of_battery": (
        "net_of_battery",
        N_(
            "{path}: if there is a battery, “{name}” leaves out the power that charges it. "
            "Export each DC input's power too."
        ),
    ),
    "battery_input": (
        "battery_as_input",
        N_("{path}: “{name}” behaves like a battery, not like a string, so it was left out."),
    ),
    "maybe_battery": (
        "may_be_battery",
        N_(
            "{path}: “{name}” may be a battery and not a string. Name the strings' columns, as in "
            "{detail}, or export the AC power too."
        ),
    ),
    "battery_sign": (
        "sign_assumed",
        N_("{path}: “{name}” does not show its sign. The battery was taken to charge in the sun."),
    ),
    "frozen": (
        "values_frozen",
        N_(
            "{path}: “{name}” is frozen at the same value for a long time, as when a logger loses "
            "its link or a limit is lifted. Rows left out: {detail}."
        ),
    ),
    "level_to_the_end": (
        "values_frozen",
        N_(
            "{path}: “{name}” has the same value for the last {detail} min. "
            "Either the output was limited, or the logger lost its link and the value is frozen."
        ),
    ),
    "hourly_statistics": (
        "hourly_means",
        N_(
            "{path}: “{name}” holds hourly statistics, not readings. Each was taken as the mean of "
            "the hour that it begins. Such means hide clouds and limits: export one of the last 10 "
            "days."
        ),
    ),
    "mean_start": (
        "hourly_means",
        N_(
            "{path}: “{name}” fits the irradiance as the mean of the {detail} min that begin at "
            "each row, and was read so. Such means hide clouds: export a row every 15 minutes or "
            "less."
        ),
    ),
    "mean_end": (
        "hourly_means",
        N_(
            "{path}: “{name}” fits the irradiance as the mean of the {detail} min that end at each "
            "row, and was read so. Such means hide clouds: export a row every 15 minutes or less."
        ),
    ),
    "far_apart": (
        "hourly_means",
        N_(
            "{path}: “{name}” has a row only every {detail} min. If those are means and not "
            "instants, the result is wrong. Export a row every 15 minutes or less."
        ),
    ),
    "surplus": (
        "column_doubtful",
        N_(
            "{path}: “{name}” is from a distributor's meter. If it is the surplus and not the "
            "production, the result is too low."
        ),
    ),
    "maybe_surplus": (
        "may_be_surplus",
        N_(
            "{path}: the consumption is zero while the sun shines, as on a grid meter. If “{name}” "
            "is the surplus and not the production, the result is too low: use the inverter's log."
        ),
    ),
    "first_input": (
        "column_doubtful",
        N_("{path}: “{name}” has no number, and was taken as the first input, not as the total."),
    ),
    "idle_input": (
        "input_idle",
        N_("{path}: {name} gives no current. If a string is plugged in there, it is dead."),
    ),
    "missing_input": (
        "input_missing",
        N_(
            "{path}: there is no column with the power or the current of {name}. "
            "If a string is plugged in there, the result is too low: export that input too."
        ),
    ),
    "inputs_trusted": (
        "columns_disagree",
        N_(
            "{path}: “{name}” is {detail} times the sum of the inputs. The inputs were trusted. "
            "Some totals add the battery's power, or take it away."
        ),
    ),
    "total_trusted": (
        "columns_disagree",
        N_(
            "{path}: “{name}” is {detail} times the sum of the inputs. The total was trusted. "
            "Check that every input has a column, and that none is a battery."
        ),
    ),
    "ac_too_low": (
        "columns_disagree",
        N_(
            "{path}: “{name}” is only {detail} times the DC power. The DC power was trusted. "
            "A battery may be charging: check that it is not listed as an input."
        ),
    ),
    "more_than_inputs": (
        "input_missing",
        N_(
            "{path}: “{name}” and the battery take {detail} times the DC power. "
            "An input or an inverter is missing: export them all."
        ),
    ),
    "ac_too_high": (
        "input_missing",
        N_(
            "{path}: “{name}” is {detail} times the DC power. The DC power was trusted. "
            "Unless a battery is discharging, an input or an inverter is missing."
        ),
    ),
    "one_voltage": (
        "column_doubtful",
        N_(
            "{path}: several currents were multiplied by one voltage. That holds only for "
            "strings in parallel. Otherwise name each current's voltage, in the same order."
        ),
    ),
    "disagree": (
        "columns_disagree",
        N_(
            "{path}: “{name}” is {detail} times the power from the other columns, and was used "
            "in their place. Check the units, and that every input was exported."
        ),
    ),
    "more": (
        "columns_disagree",
        N_("{path}: “{name}” is {detail} times the sum of the devices. One may be missing."),
    ),
    "planes": (
        "inputs_differ",
        N_(
            "{path}: the share of {name} in the power changes through the day. If that input is "
            "shaded or on another plane, one irradiance cannot serve them all."
        ),
    ),
    "interval_start": (
        "energy_per_interval",
        N_(
            "{path}: “{name}” was read as the energy of the interval of {detail} min "
            "that begins at each row's time."
        ),
    ),
    "interval_end": (
        "energy_per_interval",
        N_(
            "{path}: “{name}” was read as the energy of the interval of {detail} min "
            "that ends at each row's time."
        ),
    ),
}


# In the same rows as the irradiance, a mean has the right time, so the verdict stands.
_DOUBTS["far_apart_with_sun"] = ("rows_far_apart", _DOUBTS["far_apart"][1])

# With a warning of one of these codes, the file may be to blame for that verdict.
_DOUBTS_OF_VERDICT = {
    "fail": (
        "input_missing",
        "may_be_surplus",
        "may_include_battery",
        "net_of_battery",
        "hourly_means",
    ),
    "pass": ("may_be_battery",),
}


def reason_to_withhold(verdict: str | None, warnings: Iterable[Notice]) -> str:
    """The doubt about a log's columns that could overturn this verdict. Blank if there is none."""
    codes = _DOUBTS_OF_VERDICT.get(verdict or "", ())
    return next((each.message for each in warnings if each.code in codes), "")


@dataclass(frozen=True)
class Remark:
    """Kept as a kind, not as a sentence, so that a job can say it later in either language."""

    kind: str
    # The column's header.
    name: str
    detail: str = ""


@dataclass
class Origin:
    """Where some readings came from."""

    file: str
    sheet: str | None = None
    # The vendor's layout, if it was a known one.
    layout: str | None = None
    # The device or input, as the file names it.
    device: str = ""
    # By role: the headers, and their unit.
    used: dict[str, list[str]] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    left: list[Remark] = field(default_factory=list)
    doubts: list[Remark] = field(default_factory=list)

    def rows(self) -> list[tuple[str, str]]:
        """A label and a text for each role, then for each reason to leave columns."""
        labels = {"time": _("Time")} | {key: _(role.label) for key, role in ROLES.items()}
        rows = []
        for role, names in self.used.items():
            unit = self.units.get(role, "")
            shown = f" [{unit}]" if unit and unit not in names[0] else ""
            rows.append((labels.get(role, role), listed(names) + shown))
        for kind in dict.fromkeys(remark.kind for remark in self.left):
            names = [remark.name for remark in self.left if remark.kind == kind]
            rows.append((_("Left out"), f"{listed(names)}: {why_left(kind)}"))
        return rows

    def notices(self) -> list[Notice]:
        known = [(each, *_DOUBTS[each.kind]) for each in self.doubts if each.kind in _DOUBTS]
        notices = [
            Notice(code, _(text).format(path=self.file, name=doubt.name, detail=doubt.detail))
            for doubt, code, text in known
        ]
        for remark in (remark for remark in self.left if remark.kind in FAULTY):
            text = _("{path}: “{name}” was not used: {reason}.").format(
                path=self.file, name=remark.name, reason=why_left(remark.kind)
            )
            notices.append(
                Notice("column_empty" if remark.kind == "empty" else "column_left", text)
            )
        return notices


def why_left(kind: str) -> str:
    return _(_LEFT.get(kind, _LEFT["other"]))


def listed(names: list[str], most: int = 6) -> str:
    """A long run of names by its ends."""
    shown = names if len(names) <= most else [*names[:2], "…", names[-1]]
    return "; ".join(shown) + (f" ({len(names)})" if len(names) > most else "")
