"""The spacing of the rows, and a sloped roof, beside a view from the side."""

from typing import ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.content import Content
from textual.widgets import Static

from pvcem.checks.survey import rows_text
from pvcem.checks.survey.check import orient_plane
from pvcem.checks.survey.orientation import OrientationResult
from pvcem.checks.survey.rows import RowsResult
from pvcem.checks.survey.side_view import side_view
from pvcem.core.directions import direction_text, plane_text
from pvcem.core.i18n import N_, _, num
from pvcem.tui.session import Session
from pvcem.tui.survey.drawings import draw_side_view
from pvcem.tui.survey.frame import DETAILS_KEY, SurveyPane
from pvcem.tui.survey.tinted import TintedPlot
from pvcem.tui.widgets.form import Form, FormRow, lined_up

_GROUPS = {
    "": ["length_m", "gap_m", "pitch_m", "slope_deg", "step_m"],
    N_("Wall in front"): ["obstacle_height_m", "obstacle_gap_m"],
    N_("Sloped roof"): ["roof_azimuth_deg", "roof_slope_deg", "rotation_deg", "module_tilt_deg"],
    N_("Shadow"): ["sun_elevation_deg", "row_length_m", "offset_m"],
}


def _rotation_note(rotation_deg: float | None) -> str:
    if not rotation_deg:
        return ""
    return (
        _("clockwise, seen from above") if rotation_deg > 0 else _("anticlockwise, seen from above")
    )


class RowsPane(SurveyPane):
    HELP_TEXT = N_(
        "Only for modules in several rows, or behind a wall. Type the module's length and the "
        "measured gap or pitch. For rows on a sloped roof, describe the roof and measure along it: "
        "its true tilt and azimuth then serve every check."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "use_roof", N_("Keep the roof's tilt and azimuth"), show=False),
        DETAILS_KEY,
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.result: RowsResult | None = None
        self._tilt_form = Form(self.plane, ["tilt_deg"])
        self.canvas.border_title = Content(_("Side view"))

    def editor(self) -> ComposeResult:
        notes = {
            "roof_azimuth_deg": lambda value: "" if value is None else direction_text(value),
            "rotation_deg": _rotation_note,
        }
        with VerticalScroll(classes="box", can_focus=False) as box:
            box.border_title = Content(self.titled(_("Rows")))
            forms = [Form(self.plane.rows, keys, notes=notes) for keys in _GROUPS.values()]
            lined_up(self._tilt_form, *forms)
            yield self._tilt_form
            for heading, form in zip(_GROUPS, forms, strict=True):
                if heading:
                    yield Static(_(heading), classes="heading", markup=False)
                yield form

    def on_mount(self) -> None:
        # The length comes first here, and typed over the tilt it would change every check.
        if self.plane.tilt_deg is not None:
            length = next(row for row in self.query(FormRow) if row.key == "length_m")
            self.screen.set_focus(length.editor, scroll_visible=False)

    def update_view(self) -> None:
        self.compute(lambda copy, _array: orient_plane(copy, self.plane_in(copy)), self._show)

    def _show(self, found: tuple[OrientationResult, RowsResult]) -> None:
        result = self.result = found[1]
        subtitle = _("No rows are described, so none are checked.")
        if result.roof and result.tilt_deg is not None and result.azimuth_deg is not None:
            plane = plane_text(result.tilt_deg, result.azimuth_deg)
            subtitle = _("True position: {plane}. F5 copies it to Orientation.").format(plane=plane)
        elif result.checks:
            subtitle = f"d ≥ h·k, k = {num(result.k, 3)}"
        warnings = [*found[0].notices, *result.warnings]
        self.show_result(result.checks, warnings, rows_text.facts(result), subtitle=subtitle)

    def draw(self, plot: TintedPlot) -> None:
        if self.result and (view := side_view(self.result)):
            draw_side_view(plot, view)
        elif self.result:
            plot.message(_("Give the module's length and the tilt."))

    def action_use_roof(self) -> None:
        result = self.result
        if (
            result is None
            or not result.roof
            or result.tilt_deg is None
            or result.azimuth_deg is None
        ):
            self.notify(_("Give the roof's azimuth and slope."), markup=False)
            return
        self.plane.tilt_deg = min(round(result.tilt_deg, 2), 90.0)
        self.plane.azimuth_deg = round(result.azimuth_deg, 2)
        self._tilt_form.show()
        self.changed()
