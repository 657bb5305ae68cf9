"""One string's readings, judged. The calculator and a job both come here."""

from collections.abc import Mapping
from dataclasses import dataclass

from pvcem.checks.strings import causes
from pvcem.checks.strings.compare import (
    Design,
    Like,
    Signal,
    current_signal,
    expected,
    fill_factor_signal,
    pmax_signal,
    voc_signal,
)
from pvcem.checks.strings.result import ColdVoc, Comparison, Measured, StringResult
from pvcem.checks.verdict import judge
from pvcem.core.string_fields import resistance_range
from pvcem_shared import strings

# Doubts that mean a typing error, each with the readings that are then refused.
TYPING_ERRORS = {
    "one_module": {"voc_v"},
    "voc_impossible": {"voc_v"},
    "current_impossible": {"isc_a", "operating_a"},
    "pmax_impossible": {"pmax_w"},
    "sign": {"voc_v", "polarity"},
}
# None of our sources confirms a higher test voltage, and few testers have one.
ENOUGH_TEST_V = 1000
# The most light that reaches the back of a bifacial module, over that on its front.
_REAR_SHARE = 0.25
# What any weather can make of the Voc at CEM.
_ANY_WEATHER = (0.72, 1.15)
# Pmax over Voc × Isc. Less is kilowatts read as watts, and more is another quantity.
_POSSIBLE_FILL = (0.002, 0.92)
_NOISE_A = 0.5
# Under the annex's 700 W/m², sound modules give less than in proportion to the light.
_WEAK_LIGHT_W_M2, _WEAK_LIGHT_LOSS = 700, 0.05


@dataclass(frozen=True)
class Limits:
    voc_tolerance: float = strings.VOC_TOLERANCE
    isc_tolerance: float = strings.ISC_TOLERANCE
    like_tolerance: float = strings.LIKE_TOLERANCE
    least_insulation_mohm: float | None = None
    most_continuity_ohm: float = strings.CONTINUITY_OHM


def judge_string(
    design: Design,
    row: Measured,
    limits: Limits,
    likes: Mapping[str, Like | None] | None = None,
) -> StringResult:
    """Only what was measured gets a verdict. `likes` compare it with similar strings, by test."""
    result, likes = StringResult(row), likes or {}
    result.voc, result.current = map(Comparison, expected(design, row))
    _polarity(result)
    if voc := voc_signal(design, row):
        _voc(result, voc, likes.get("voc"), limits)
    if current := current_signal(design, row):
        _current(result, current, likes.get("current"), limits, design.bifaciality)
    _curve(result, design, likes, limits)
    _insulation(result, design, limits)
    if row.continuity_ohm:
        # Of two readings, the worse is the higher.
        ranges = [resistance_range(each) for each in row.continuity_ohm.split("/")]
        low, high = max(each[0] for each in ranges), max(each[1] for each in ranges)
        most = limits.most_continuity_ohm
        _decide(result, "continuity", True if high <= most else False if low > most else None)
    return result


def _decide(result: StringResult, test: str, passes: bool | None, why: str | None = None) -> None:
    """`why` is the cause of a failure or of a suspicion, or the doubt that left it unjudged."""
    result.verdicts[test] = judge(passes)
    if passes is None:
        result.reasons[test] = why or f"{test}_range"
    elif why or not passes:
        result.reasons[test] = why or test


def _polarity(result: StringResult) -> None:
    row = result.measured
    # A meter on a dead string shows some tenths of either sign.
    negative = row.voc_v is not None and row.voc_v < -2
    if negative and row.polarity == "ok":
        _decide(result, "polarity", None, "sign")
    elif negative or row.polarity == "reversed":
        _decide(result, "polarity", False, "reversed_polarity")
    elif row.polarity:
        _decide(result, "polarity", True)


def _compared(signal: Signal, like: Like | None) -> tuple[float | None, Comparison]:
    ratio = signal.size / signal.expected if signal.expected else None
    gap_pct = None if ratio is None else 100 * (ratio - 1)
    like_gap_pct = None if like is None else 100 * (like.ratio - 1)
    return ratio, Comparison(signal.expected, gap_pct, like_gap_pct)


def _to_blame(like: Like | None, ratio: float | None) -> Like | None:
    """Of only two strings, the one that lies nearer to the datasheet is not the odd one."""
    if like and like.others == 1 and ratio and abs(ratio - 1) < abs(ratio / like.ratio - 1):
        return None
    return like


def _voc(result: StringResult, voc: Signal, like: Like | None, limits: Limits) -> None:
    ratio, result.voc = _compared(voc, like)
    of_rated = voc.size / (voc.count * voc.rated) if voc.count and voc.rated else None
    if of_rated is not None and voc.count:
        if voc.count > 2 and _ANY_WEATHER[0] < of_rated * voc.count < _ANY_WEATHER[1]:
            return _decide(result, "voc", None, "one_module")
        if of_rated > 2.5:
            return _decide(result, "voc", None, "voc_impossible")
        if ratio is None and not voc.dim and not _ANY_WEATHER[0] < of_rated < _ANY_WEATHER[1]:
            return _decide(result, "voc", False, causes.voc_cause(of_rated, 0, None))
    if voc.dim or (ratio is None and like is None):
        return _decide(result, "voc", None, "dim_for_voc" if voc.dim else "voc_alone")
    if ratio is None and like and like.others == 1 and abs(like.ratio - 1) > limits.like_tolerance:
        return _decide(result, "voc", False, "pair_differs")
    like = _to_blame(like, ratio)
    passes, cause = _voc_by_like(like, ratio, voc.count, limits) if like else (True, None)
    passes &= ratio is None or abs(ratio - 1) <= limits.voc_tolerance
    if cause is None and ratio is not None:
        cause = causes.voc_cause(ratio, causes.DATASHEET_MARGIN, voc.count)
        # Within the tolerance, only a gap that a whole module would explain is worth a word.
        if passes and not (cause and cause.startswith("module")):
            cause = None
        elif cause and like and abs(like.ratio - 1) < abs(ratio - 1) / 3 and ratio > 0.02:
            cause = "voc_shared"
    if passes and cause in ("voc_low", "voc_high"):
        cause = None
    elif not passes and cause is None:
        cause = "voc_low" if (ratio or (like and like.ratio) or 0) < 1 else "voc_high"
    return _decide(result, "voc", passes, cause)


def _voc_by_like(
    like: Like, ratio: float | None, modules: int | None, limits: Limits
) -> tuple[bool, str | None]:
    """Similar strings are a finer yardstick than the datasheet. They show a whole module even
    in a string so long that one module is within the tolerance."""
    if ratio is None and like.others == 1:
        return True, None
    if ratio and abs(ratio - 1) < abs(ratio / like.ratio - 1) / 2:
        # It agrees with the datasheet, and it is the others that share a fault.
        return True, None
    margin = causes.like_margin(like)
    cause = causes.voc_cause(like.ratio, margin, modules)
    counted = cause in causes.MISCOUNTS and margin * (modules or 0) < 0.5
    return not counted and abs(like.ratio - 1) <= limits.like_tolerance, cause


def _current(
    result: StringResult, current: Signal, like: Like | None, limits: Limits, bifaciality: float
) -> None:
    ratio, result.current = _compared(current, like)
    parallel, operating = current.count or 1, result.measured.isc_a is None
    if current.rated and current.size > 4.5 * parallel * current.rated:
        return _decide(result, "current", None, "current_impossible")
    if current.dim or (ratio is None and like is None):
        return _decide(
            result, "current", None, "dim_for_current" if current.dim else "current_alone"
        )
    most = 1 + limits.isc_tolerance + _REAR_SHARE * bifaciality
    if ratio is not None and not 1 - limits.isc_tolerance <= ratio <= most:
        # The irradiance meter's error is not in the similar strings' figure.
        finer = like.ratio if like and like.others > 1 and abs(like.ratio - 1) > 0.1 else ratio
        cause = causes.current_cause(finer, parallel, operating=operating)
        if like and abs(like.ratio - 1) <= limits.like_tolerance and cause != "no_current":
            cause = "current_shared"
        return _decide(result, "current", False, cause)
    like = _to_blame(like, ratio)
    if like is None or abs(like.ratio - 1) <= limits.like_tolerance:
        return _decide(result, "current", True)
    if ratio is None and like.others == 1:
        return _decide(result, "current", False, "pair_differs")
    if ratio is not None and abs(ratio / like.ratio - 1) > limits.isc_tolerance and like.ratio > 1:
        # It is the others that are low.
        return _decide(result, "current", True)
    cause = causes.current_cause(like.ratio, parallel, operating=operating)
    return _decide(result, "current", False, cause)


def _curve(
    result: StringResult, design: Design, likes: Mapping[str, Like | None], limits: Limits
) -> None:
    """An I-V tracer's Pmax and fill factor, within the tolerances of the current."""
    row = result.measured
    impossible = False
    if row.pmax_w and row.voc_v and row.isc_a and abs(row.isc_a) > _NOISE_A:
        fill = row.pmax_w / abs(row.voc_v * row.isc_a)
        impossible = not _POSSIBLE_FILL[0] < fill < _POSSIBLE_FILL[1]
    signals = {"pmax": pmax_signal(design, row), "fill_factor": fill_factor_signal(design, row)}
    for test, signal in signals.items():
        if signal is None:
            continue
        ratio, comparison = _compared(signal, likes.get(test))
        setattr(result, test, comparison)
        like = _to_blame(likes.get(test), ratio)
        least = 1 - limits.isc_tolerance
        if test == "pmax" and (row.irradiance_w_m2 or 0) < _WEAK_LIGHT_W_M2:
            least -= _WEAK_LIGHT_LOSS
        if impossible:
            _decide(result, test, None, "pmax_impossible")
        elif signal.dim or (ratio is None and like is None):
            _decide(result, test, None, "dim_for_curve" if signal.dim else "curve_alone")
        elif (ratio is not None and ratio < least) or (
            like and like.ratio < 1 - limits.like_tolerance
        ):
            _decide(result, test, False, f"{test}_low")
        elif ratio and ratio > 1 + limits.isc_tolerance + _REAR_SHARE * design.bifaciality:
            _decide(result, test, None, "curve_high")
        else:
            _decide(result, test, True)


def _insulation(result: StringResult, design: Design, limits: Limits) -> None:
    row, least_mohm = result.measured, 1.0
    if string_v := design.string_voc_v:
        result.needed_test_v, least_mohm = strings.insulation_rule(string_v)
    least_mohm = result.least_insulation_mohm = limits.least_insulation_mohm or least_mohm
    if not row.insulation_mohm:
        return
    low, high = resistance_range(row.insulation_mohm)
    needed_v = min(result.needed_test_v or 0, ENOUGH_TEST_V)
    if high < least_mohm or (high == least_mohm and low < high):
        _decide(result, "insulation", False)
    elif row.test_v and row.test_v < 0.95 * needed_v:
        _decide(result, "insulation", None, "test_voltage")
    else:
        _decide(result, "insulation", True if low >= least_mohm else None)


def cold_voc(
    design: Design, coldest_c: float, inverter_v: float | None, module_v: float | None
) -> ColdVoc | None:
    modules = design.in_series
    if not (design.voc_v and modules):
        return None
    # A micro-inverter takes one module's voltage. It is checked if its limit is given.
    if design.module_level and not (design.inverter_kind == "micro" and inverter_v):
        return None
    each_v = strings.coldest_voc_v(design.voc_v, design.voc_per_c, coldest_c)
    voc_v = modules * each_v
    known = [(v, whose) for v, whose in ((inverter_v, "inverter"), (module_v, "module")) if v]
    if not known:
        return ColdVoc(voc_v, coldest_c, modules, None, None, None, "not_evaluated")
    limit_v, whose = min(known)
    # The inverter's limit is usually the lower, so the module's alone cannot give a pass.
    verdict = judge(False if voc_v > limit_v else True if inverter_v else None)
    most = int(limit_v / each_v)
    return ColdVoc(voc_v, coldest_c, modules, limit_v, whose, most, verdict)
