"""States as a sign, a word and a colour, so that none depends on colour alone.

Everything here gives `Content`, which is never read as markup.
"""

from collections.abc import Iterable

from textual.content import Content

from pvcem.checks.verdict import DisplayStatus, Verdict, status_text, verdict_text
from pvcem.core.i18n import _, num

_BAR_CELLS = 30
_MARKS = {
    "pass": ("✓", "$success"),
    "fail": ("✗", "$error"),
    "low": ("▼", "$warning"),
    "rough_fail": ("▼", "$warning"),
    "rough_pass": ("≈", "$warning"),
    "marginal": ("≈", "$warning"),
    "justified": ("§", "$secondary"),
}
_NO_MARK = ("○", "$text-muted")


def status_mark(status: DisplayStatus, verdict: Verdict) -> Content:
    sign, colour = _MARKS.get(status, _NO_MARK)
    return Content.styled(f"{sign} {status_text(status, verdict)}", f"bold {colour}")


def status_sign(status: DisplayStatus) -> Content:
    sign, colour = _MARKS.get(status, _NO_MARK)
    return Content.styled(sign, f"bold {colour}")


def status_badge(status: DisplayStatus, verdict: Verdict) -> Content:
    return badge(status_mark(status, verdict).plain, _MARKS.get(status, _NO_MARK)[1])


def verdict_mark(verdict: str) -> Content:
    sign, colour = _MARKS.get(verdict, _NO_MARK)
    return Content.styled(f"{sign} {verdict_text(verdict)}", f"bold {colour}")


def badge(text: str, colour: str) -> Content:
    return Content.styled(f" {text} ", f"bold $background on {colour}")


def simulated_badge() -> Content:
    return badge(_("SIMULATED"), "$accent")


def good(text: str) -> Content:
    return Content.styled(f"✓ {text}", "$success")


def warning(text: str) -> Content:
    return Content.styled(f"! {text}", "$warning")


def problem(text: str) -> Content:
    return Content.styled(f"✗ {text}", "$error")


def progress(share: float) -> Content:
    done = round(_BAR_CELLS * share)
    bar = Content.styled("█" * done + "░" * (_BAR_CELLS - done), "$primary")
    return bar + f" {num(100 * share, 0)} %"


def muted(text: str) -> Content:
    return Content.styled(text, "$text-muted")


def strong(text: str) -> Content:
    return Content.styled(text, "bold")


def lines(parts: Iterable[Content | str]) -> Content:
    return Content("\n").join(Content(p) if isinstance(p, str) else p for p in parts)
