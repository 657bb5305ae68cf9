"""The steps of a job, in order."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from pvcem.core.i18n import _, pgettext


@dataclass(frozen=True)
class Step:
    # The module in `panes/`. Its class is the same word with "Pane".
    key: str
    # A function, so that it follows the language of the moment.
    label: Callable[[], str]
    # Whether it shows the whole job, one plane or one string.
    shows: Literal["job", "plane", "array"] = "job"

    @property
    def title(self) -> str:
        return self.label()


STEPS = {
    step.key: step
    for step in (
        Step("site", lambda: pgettext("step", "Site")),
        Step("plant", lambda: pgettext("step", "Plant"), "array"),
        Step("instruments", lambda: _("Instruments")),
        Step("measure", lambda: _("Measure"), "array"),
        Step("orientation", lambda: _("Orientation"), "plane"),
        Step("shading", lambda: _("Shading"), "plane"),
        Step("rows", lambda: _("Rows"), "plane"),
        Step("energy", lambda: _("Yield"), "plane"),
        Step("tests", lambda: _("Tests")),
        Step("visit", lambda: _("Visit")),
        Step("summary", lambda: _("Summary")),
    )
}
