"""Kept until its last users call `judgement.allowance_text`."""

from pvcem.core.i18n import _, num


def allowance_words(bare_w: float, p_stc_w: float) -> str:
    text = _("{bare} W with no allowance; losses add {allowance} %")
    return text.format(bare=num(bare_w, 0), allowance=num(100 * (p_stc_w / bare_w - 1), 1))
