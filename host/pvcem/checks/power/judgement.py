"""The verdict on a power at CEM: of one reading, a string, several devices or the plant.

`pvcem power` loads this module, so it imports no numpy.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pvcem.checks.verdict import DisplayStatus, Verdict, judge
from pvcem.core.errors import Notice
from pvcem.core.i18n import _, num
from pvcem_shared.power import required_power_w

# With a wider interval than this, a pass is only a rough estimate.
WIDEST_PLAIN_PASS_PCT = 7.0
# Measured over declared power. No string gives more, and a sound one gives no less.
_PLAUSIBLE = (0.55, 1.25)
# Down to this ratio, dead strings are as likely as a wrong unit, so the power fails.
_LOWEST_JUDGED = 0.2
# Under this declared power, whole watts are too coarse to print or to compare.
_SMALL_W = 200


@dataclass(kw_only=True)
class PowerFigure:
    """A measured power with its limit and verdict. `set_limit` and `judge` fill those in."""

    p_stc_w: float | None = None
    # The half-width of the interval, at k = 2.
    uncertainty_w: float | None = None
    # With no allowance for losses.
    p_bare_w: float | None = None
    # Installed AC power (Anexo I, 1.1): estimated with the inverter's efficiency.
    ac_stc_w: float | None = None
    # The inverter that takes this power, where it is one.
    inverter_id: str = ""
    inverter_rated_w: float | None = None
    declared_w: float | None = None
    # The user has answered for the dirt and the cable, so no default stands in for them.
    losses_known: bool = False
    # The one in force. None if there is none, or while the losses are not known.
    admitted_deviation: float | None = None
    required_w: float | None = None
    # The annex's strict limit: the declared power less the maker's tolerance alone.
    annex_required_w: float | None = None
    verdict: Verdict = "not_evaluated"
    annex_verdict: Verdict = "not_evaluated"
    # The limit lies inside the interval. A plain PASS may be marginal.
    marginal: bool = False

    def set_limit(
        self, declared_w: float | None, tolerance: float, admitted_deviation: float | None
    ) -> None:
        """The default losses are an allowance already, so the deviation is never added to them."""
        self.declared_w = declared_w
        self.admitted_deviation = admitted_deviation if self.losses_known else None
        allowed = max(tolerance, self.admitted_deviation or 0)
        self.required_w = declared_w and required_power_w(declared_w, allowed)
        self.annex_required_w = declared_w and required_power_w(declared_w, tolerance)

    def judge(self, decimals: int | None = None) -> None:
        """Compare the figures as they are printed, so that what reads alike is judged alike."""
        self.withhold_verdict()
        if self.p_stc_w is None or not (self.required_w and self.annex_required_w):
            return
        decimals = self.decimals if decimals is None else decimals
        power_w, required_w = round(self.p_stc_w, decimals), round(self.required_w, decimals)
        self.verdict = judge(power_w >= required_w)
        self.annex_verdict = judge(power_w >= round(self.annex_required_w, decimals))
        gap_w = round(abs(power_w - required_w), decimals)
        self.marginal = gap_w <= round(self.uncertainty_w or 0, decimals)

    def withhold_verdict(self) -> None:
        self.verdict = self.annex_verdict = "not_evaluated"
        self.marginal = False

    @property
    def display_status(self) -> DisplayStatus:
        if self.verdict == "pass":
            narrow = round(self.uncertainty_pct or 0, 1) <= WIDEST_PLAIN_PASS_PCT
            return "pass" if self.losses_known and narrow else "rough_pass"
        if self.verdict == "fail" and self.marginal:
            return "low" if self.losses_known else "rough_fail"
        return self.verdict

    @property
    def decimals(self) -> int:
        """With which its watts are printed and compared."""
        return 1 if (self.declared_w or self.p_stc_w or _SMALL_W) < _SMALL_W else 0

    @property
    def uncertainty_pct(self) -> float | None:
        return 100 * (self.uncertainty_w or 0) / self.p_stc_w if self.p_stc_w else None

    @property
    def allowance_pct(self) -> float | None:
        """What the losses add to the bare figure."""
        return 100 * (self.p_stc_w / self.p_bare_w - 1) if self.p_stc_w and self.p_bare_w else None

    @property
    def deviation_pct(self) -> float | None:
        """How far the estimate is above the declared power."""
        if self.p_stc_w is None or not self.declared_w:
            return None
        return 100 * (self.p_stc_w / self.declared_w - 1)

    @property
    def shown_deviation_pct(self) -> float | None:
        """To one decimal, but never rounded across the limit: -5.02 fails, and reads -5.1."""
        if self.deviation_pct is None:
            return None
        shown_pct = round(self.deviation_pct, 1)
        if self.verdict == "not_evaluated" or not (self.required_w and self.declared_w):
            return shown_pct
        limit_pct = round(100 * (self.required_w / self.declared_w - 1), 1)
        if self.verdict == "fail":
            return min(shown_pct, round(limit_pct - 0.1, 1))
        return max(shown_pct, limit_pct)

    @property
    def is_likely_input_error(self) -> bool:
        """So far from the declared power that a unit or a constant must be wrong."""
        if self.p_stc_w is None or not self.declared_w:
            return False
        return not _LOWEST_JUDGED <= self.p_stc_w / self.declared_w <= _PLAUSIBLE[1]

    def to_json(self) -> dict[str, Any]:
        keys = (
            "p_stc_w uncertainty_w p_bare_w allowance_pct ac_stc_w declared_w deviation_pct "
            "required_w verdict marginal losses_known admitted_deviation annex_required_w "
            "annex_verdict"
        )
        return {key: getattr(self, key) for key in keys.split()} | {"lead": self.display_status}


def installed_ac_w(figures: Sequence[PowerFigure]) -> float | None:
    """Their AC power at CEM, added up. No inverter gives more than its rating."""
    by_inverter: defaultdict[tuple[str, float | None], float] = defaultdict(float)
    for figure in figures:
        if figure.ac_stc_w is None:
            return None
        by_inverter[figure.inverter_id, figure.inverter_rated_w] += figure.ac_stc_w
    return sum(min(ac_w, rated_w or ac_w) for (_id, rated_w), ac_w in by_inverter.items())


def implausible_ratio(ratio: float) -> list[Notice]:
    """A warning if the measured over the declared power is more than a fault would explain."""
    if _PLAUSIBLE[0] <= ratio <= _PLAUSIBLE[1]:
        return []
    if ratio > _PLAUSIBLE[1]:
        text = _(
            "The readings give far more than the declared power. Check it, the units (W or kW), "
            "the instruments' constants and which strings were measured."
        )
    elif ratio >= _LOWEST_JUDGED:
        text = _(
            "The readings give about half of the declared power, or less. A string in parallel "
            "may be open, or the declared power may cover more strings than were measured."
        )
    else:
        text = _(
            "The readings give under a fifth of the declared power. Check the units (W or kW), "
            "the instruments' constants, the declared power and which strings were measured."
        )
    return [Notice("implausible", text)]


def verdict_warnings(figure: PowerFigure, p_no_defaults_w: float | None) -> list[Notice]:
    """`p_no_defaults_w` is the power with no losses but those that the user gave."""
    if not (figure.p_stc_w and figure.declared_w and figure.required_w):
        return []
    warnings = implausible_ratio(figure.p_stc_w / figure.declared_w)
    if figure.verdict == "pass" and p_no_defaults_w and p_no_defaults_w < figure.required_w:
        if figure.losses_known:
            text = _(
                "It passes only with the annex's default mismatch loss of 2 %. "
                "Enter the real one: about 1 % for new modules of one batch."
            )
        else:
            text = _(
                "It passes only with the annex's default losses. "
                "Enter the real dirt, cable and mismatch losses."
            )
        warnings.append(Notice("default_losses", text))
    return warnings


def rear_missing() -> Notice:
    text = _(
        "The modules are bifacial and the rear irradiance is not known, so the power reads high: "
        "by 7 or 8 % on open racks. Turn the sensor over behind them, and enter what it reads."
    )
    return Notice("rear_missing", text)


def verdict_note(figure: PowerFigure, open_questions: list[str], improvement: str) -> str:
    """What to do about a verdict that is not firm. Blank for a plain PASS or FAIL."""
    match figure.display_status:
        case "low":
            return _(
                "It is under the limit by less than the uncertainty. "
                "Clean the modules and the sensor, and measure again."
            )
        case "rough_pass" | "rough_fail" if not figure.losses_known:
            return " ".join([_("It rests on the annex's default losses."), *open_questions])
        case "rough_pass":
            text = _("The uncertainty is over ± {widest} %.")
            return f"{text.format(widest=num(WIDEST_PLAIN_PASS_PCT))} {improvement}".strip()
    return ""


def watts_text(figure: PowerFigure, power_w: float | None) -> str:
    """One of the figure's powers, with no unit, rounded as the verdict rounds it."""
    return num(power_w, figure.decimals)


def estimate_text(figure: PowerFigure) -> str:
    if figure.p_stc_w is None:
        return "–"
    return f"{watts_text(figure, figure.p_stc_w)} ± {watts_text(figure, figure.uncertainty_w)} W"


def limit_text(figure: PowerFigure) -> str:
    return "–" if figure.required_w is None else f"≥ {watts_text(figure, figure.required_w)} W"


def allowance_text(figure: PowerFigure) -> str:
    if not round(figure.allowance_pct or 0, 1):
        return ""
    return _("{bare} W with no allowance; losses add {allowance} %").format(
        bare=watts_text(figure, figure.p_bare_w), allowance=num(figure.allowance_pct, 1)
    )


def ac_text(figure: PowerFigure) -> str:
    """The installed power as Anexo I defines it (1.1). Blank if it is not known."""
    if figure.ac_stc_w is None:
        return ""
    if figure.inverter_rated_w and figure.ac_stc_w > figure.inverter_rated_w:
        text = _("AC power at CEM: {power} W, the inverter's rating")
        return text.format(power=watts_text(figure, figure.inverter_rated_w))
    return _("AC power at CEM: {power} W").format(power=watts_text(figure, figure.ac_stc_w))


def deviation_text(figure: PowerFigure) -> str:
    """The admitted deviation, beside the annex's strict comparison. Blank if they are the same."""
    if not figure.admitted_deviation or figure.required_w == figure.annex_required_w:
        return ""
    words = {
        "deviation": num(100 * figure.admitted_deviation),
        "required": watts_text(figure, figure.annex_required_w),
    }
    if figure.annex_verdict == "pass":
        text = _(
            "Admitted deviation: {deviation} %. The annex's strict limit, {required} W, is met."
        )
    elif figure.annex_verdict == "fail":
        text = _(
            "Admitted deviation: {deviation} %. The annex's strict limit, {required} W, is not met."
        )
    else:
        text = _("Admitted deviation: {deviation} %. The annex's strict limit is {required} W.")
    return text.format(**words)
