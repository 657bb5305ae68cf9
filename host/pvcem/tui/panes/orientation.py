"""A plane's tilt and azimuth, beside the disc of the loss that they cause."""

from typing import Annotated, ClassVar

from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import VerticalScroll
from textual.content import Content

from pvcem.checks.survey import orientation_text as text
from pvcem.checks.survey.check import survey_plane
from pvcem.checks.survey.disc import Zone, passing_zone
from pvcem.checks.survey.result import SurveyResult
from pvcem.checks.survey.text import both_ways_text, case_facts, exception_facts
from pvcem.core.directions import direction_text
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.core.survey_fields import COMPASS
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array
from pvcem.job.section import Section
from pvcem.solar.obstacles import compass_azimuth
from pvcem.tui import marks
from pvcem.tui.session import Session
from pvcem.tui.survey.drawings import draw_disc
from pvcem.tui.survey.frame import DETAILS_KEY, SurveyPane
from pvcem.tui.survey.tinted import TintedPlot
from pvcem.tui.widgets.form import Form, lined_up
from pvcem.tui.widgets.table import Table
from pvcem_shared import limits


class _Compass(Section):
    """Another way to type the azimuth. The job keeps only the azimuth."""

    bearing_deg: Annotated[float | None, COMPASS] = None


class OrientationPane(SurveyPane):
    HELP_TEXT = N_(
        "Type the tilt, and the azimuth from south, as a word (SW, east) or by compass. Check the "
        "direction in words. The disc is the annex's figure 3, rebuilt: its centre is horizontal "
        "and its rim upright. ◆ marks the modules, which pass inside the green line. In the amber "
        "band the formula decides. If a limit cannot be met, write a justification: the report "
        "gives it as an exception, with the energy lost."
    )

    BINDINGS: ClassVar[list[BindingType]] = [DETAILS_KEY]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: SurveyResult | None = None
        self._passing: Zone | None = None
        self._compass = _Compass()
        self._compass_note = ""
        self._azimuth_before = self.plane.azimuth_deg
        notes = {"azimuth_deg": lambda value: "" if value is None else direction_text(value)}
        self._plane_form = Form(self.plane, ["tilt_deg", "azimuth_deg"], notes=notes)
        self._compass_form = Form(
            self._compass, notes={"bearing_deg": lambda _v: self._compass_note}
        )
        self._summary = Table(id="summary")

    def editor(self) -> ComposeResult:
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = Content(self.titled(_("Orientation")))
            yield from lined_up(
                self._plane_form,
                self._compass_form,
                Form(self.plane, ["mounting"]),
                Form(self.job.site, ["rules", "criterion"]),
                Form(self.plane, ["justification"]),
            )
            yield self._summary

    def on_form_changed(self, event: Form.Changed) -> None:
        event.prevent_default()
        if event.section is self._compass:
            self._take_compass()
        elif event.key == "azimuth_deg":
            self._azimuth_before = self.plane.azimuth_deg
            self._compass.bearing_deg, self._compass_note = None, ""
            self._compass_form.show()
        self.changed()

    def _take_compass(self) -> None:
        # A bearing that is cleared or refused must not leave its first digits in the azimuth.
        self.plane.azimuth_deg, self._compass_note = self._azimuth_before, ""
        if (bearing_deg := self._compass.bearing_deg) is not None:
            try:
                self.plane.azimuth_deg, self._compass_note = compass_azimuth(
                    self.folder, self.plane, bearing_deg
                )
            except InputError as error:
                self._compass_note = str(error)
        self._plane_form.show()
        self._compass_form.explain()

    def update_view(self) -> None:
        def work(folder: JobFolder, _array: Array) -> tuple[SurveyResult, Zone | None]:
            survey = survey_plane(folder, self.plane_in(folder))
            surface = survey.orientation.surface
            drawn = surface.latitude_deg is not None and limits.method_applies(surface.latitude_deg)
            return survey, passing_zone(surface) if drawn else None

        self.compute(work, self._show)

    def _show(self, found: tuple[SurveyResult, Zone | None]) -> None:
        self.result, self._passing = found
        result, exception = self.result.orientation, exception_facts(self.result.exception)
        by_figure = result.surface.criterion == "figure"
        title = _("Figure 3, rebuilt") if by_figure else _("Loss by tilt and azimuth")
        self.canvas.border_title = Content(title)
        facts = case_facts(result.surface) + text.facts(result) + exception
        subtitle = both_ways_text(result.ruling) if result.ruling else ""
        self.show_result(
            result.checks, result.warnings, facts, text.site_facts(result), subtitle=subtitle
        )
        brief = [text.allowed_tilts(result), *text.other_changes(result)]
        rows = [[marks.muted(f"{fact[0]}: ") + fact[1]] for fact in brief if fact]
        self._summary.show([[subtitle if result.check.note and not result.marginal else ""], *rows])

    def draw(self, plot: TintedPlot) -> None:
        if self.result:
            draw_disc(plot, self.result.orientation, self._passing)
