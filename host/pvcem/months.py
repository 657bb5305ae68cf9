"""The months of a year with no leap day."""

from pvcem.i18n import N_, _

DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)
NAMES = (
    N_("January"),
    N_("February"),
    N_("March"),
    N_("April"),
    N_("May"),
    N_("June"),
    N_("July"),
    N_("August"),
    N_("September"),
    N_("October"),
    N_("November"),
    N_("December"),
)


def month_name(month: int) -> str:
    """January is 1."""
    return _(NAMES[month - 1])


def short_month(month: int) -> str:
    return month_name(month)[:3]
