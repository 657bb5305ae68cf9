"""The warnings. A client is told what qualifies the results, and not what to do about it."""

import re
from collections.abc import Sequence

from pvcem.checks.result import JobResult
from pvcem.checks.strings.text import CAUSES, DOUBTS
from pvcem.core.errors import Notice
from pvcem.core.i18n import _
from pvcem.core.words import short_list
from pvcem.report import blocks as b
from pvcem.report.blocks import Section
from pvcem.report.detail import Detail

# These only advise the operator, or repeat a finding that the report already prints.
_NOT_FOR_THE_CLIENT = {
    *("azimuth_from_south", "cable_loss", "clamp_reversed", "no_constant", "no_second_opinion"),
    *("plane_unused", "slope_unused", "offset_unused", "roof_incomplete", "hours_need_site"),
    *("obstacle_in_the_north", "simulated", "voc_too_high", "inspection_fault"),
    *("reception_fault", "reception_incomplete", "declared_hours_stop", "reservation_lapsed"),
    *("log_unused", "photo_missing"),
    # The table of string tests has these below it.
    *(f"string_{code}" for code in (*CAUSES, *DOUBTS)),
}
# Their later sentences are facts too, such as who overrode a value and why.
_PRINTED_WHOLE = {
    *("fill_overridden", "table_overridden", "characters_missing", "opinions_disagree"),
    *("fallback", "wide_window", "outside_spain", "no_similar_table", "table_v5_misprint"),
    "slope_credited",
}
# A full stop after a capital is an initial's, as in "S.L.", unless the capital is a unit.
_SENTENCE_END = re.compile(r"(?:(?<=[^A-Z]\.)|(?<=[ °k][CWVA]\.)) (?=[A-ZÁÉÍÓÚ¿])")
_MOST_OF_A_KIND = {Detail.LEAST: 2, Detail.USUAL: 5}


def warning_texts(notices: Sequence[Notice], result: JobResult, detail: Detail) -> list[str]:
    kinds: dict[str, list[str]] = {}
    for notice in notices:
        if detail is Detail.FULL:
            kinds.setdefault(notice.code, []).append(notice.message)
        elif notice.code not in _NOT_FOR_THE_CLIENT and not notice.code.startswith("diagnosis_"):
            kinds.setdefault(notice.code, []).append(_statement(notice, result))
    texts = []
    for code, messages in kinds.items():
        if len(messages) <= _MOST_OF_A_KIND.get(detail, len(messages)):
            texts += messages
            continue
        more = _("The full report has {count} more like it.").format(count=len(messages) - 1)
        said = [messages[0], more]
        if owners := [a.name for a in result.arrays if any(n.code == code for n in a.warnings)]:
            said.append(_("They concern: {names}.").format(names=short_list(owners)))
        texts.append(" ".join(said))
    return list(dict.fromkeys(texts))


def _statement(notice: Notice, result: JobResult) -> str:
    """A warning says what is wrong in its first sentence, and then how to put it right."""
    if notice.code in _PRINTED_WHOLE:
        return notice.message
    if notice.code == "days_disagree":
        # Only its last sentence is advice.
        return " ".join(_SENTENCE_END.split(notice.message)[:-1]) or notice.message
    message = notice.message
    for name in (part.title() for part in result.job.parts()):
        # A full stop inside a name ends no sentence.
        if ". " in name:
            message = message.replace(name, name.replace(". ", ".\u00a0"))
    return first_sentence(message)


def first_sentence(text: str) -> str:
    return _SENTENCE_END.split(text, maxsplit=1)[0]


def warnings(texts: Sequence[str]) -> Section | None:
    items = b.listed([f"{number}." for number in range(1, len(texts) + 1)], texts)
    return Section(_("Remarks on the measurements"), items, room=25) if texts else None
