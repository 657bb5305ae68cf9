"""The obstacle editor, beside the sun-path diagram."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import OptionList

from pvcem.checks.survey import shading_text
from pvcem.checks.survey.check import survey_plane
from pvcem.checks.survey.photos import loss_alone_pct
from pvcem.checks.survey.shading import ShadingResult
from pvcem.checks.survey.text import both_ways_text, case_facts, loss_text
from pvcem.core.directions import direction_text, from_south_deg
from pvcem.core.errors import InputError
from pvcem.core.i18n import N_, _
from pvcem.core.pairs import Fact
from pvcem.formats.horizon import BEARINGS, Horizon, UnknownBearingsError
from pvcem.formats.horizon_export import SUFFIXES, export_skyline, unused_path
from pvcem.job.folder import JobFolder
from pvcem.job.plant import Array
from pvcem.job.survey import Obstacle, Survey, SurveyPoint
from pvcem.skyline.horizon import Skyline
from pvcem.solar.horizon_import import import_horizon
from pvcem.solar.obstacles import Outline, obstacle_name, point_name
from pvcem.solar.sun_chart import SunChart
from pvcem.tui.dialogs.choose import Choose
from pvcem.tui.dialogs.pick_file import PickFile
from pvcem.tui.session import Session
from pvcem.tui.survey.drawings import draw_sun_chart
from pvcem.tui.survey.frame import DETAILS_KEY, SurveyPane
from pvcem.tui.survey.item_editor import ItemEditor
from pvcem.tui.survey.item_list import Item, ItemList
from pvcem.tui.survey.tinted import TintedPlot
from pvcem.tui.themes import styles_beside
from pvcem.tui.widgets.month_bars import MonthBars

if TYPE_CHECKING:
    from PIL.Image import Image

    from pvcem.skyline.photo_set import PhotoFiles


@dataclass(frozen=True)
class _View:
    """The result with its slow parts worked out, off the screen's thread."""

    result: ShadingResult
    point: int
    chart: SunChart
    facts: list[list[Fact]]


class ShadingPane(SurveyPane):
    DEFAULT_CSS = styles_beside(__file__)
    SCOPED_CSS = False
    HELP_TEXT = N_(
        "Stand at the modules' lowest edge and add the obstacles with F5: by their angles, with a "
        "tape measure, from photos or from a horizon file. For photos, take six or seven from "
        "east-north-east to west-north-west, upright, without zoom, each overlapping the last by "
        "a third. Check the direction in words beside each azimuth. "
        "The list gives what each obstacle costs, and the diagram names the hidden portions. If "
        "nothing shades the modules, choose Free horizon. Add survey points to judge several "
        "corners. Under Survey settings, a reviewer can set fills or the table by hand."
    )
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("f5", "add", N_("Add"), tooltip=N_("Add an obstacle or a survey point")),
        Binding("f6", "import", N_("Import"), tooltip=N_("Import a horizon file")),
        Binding("f7", "export", N_("Export"), tooltip=N_("Export the skyline")),
        Binding("f8", "delete", N_("Delete"), tooltip=N_("Delete the obstacle or survey point")),
        DETAILS_KEY,
        Binding("ctrl+z", "screen.undo(-1)", N_("Undo")),
        Binding("ctrl+g", "all_round", N_("Show or hide the north of the diagram"), show=False),
        Binding("escape", "to_list", N_("Back to the list of obstacles"), show=False),
    ]

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.view: _View | None = None
        self.chosen: Item = self._nearest(session.chosen or ("obstacle", 0))
        self.all_round = False
        self.items = ItemList()
        self.items.border_title = Content(self.titled(_("Obstacles")))
        self.item_editor = ItemEditor(self.survey, session.drafts, self._words)
        self.item_editor.item = self._section()
        self.months = MonthBars(id="months", classes="box")
        self.months.border_title = Content(_("Second opinion: loss by month (%)"))

    @property
    def survey(self) -> Survey:
        return self.plane.survey

    @property
    def takes_keys(self) -> bool:
        return not self.item_editor.rebuilds_due

    def _section(self) -> Survey | SurveyPoint | Obstacle:
        kind, place = self.chosen
        if kind == "survey":
            return self.survey
        return self.survey.points[place] if kind == "point" else self.survey.obstacles[place]

    def editor(self) -> ComposeResult:
        yield self.items
        yield self.item_editor
        yield self.months

    def _words(self, bearing_deg: float, bearings: str) -> str:
        declination_deg = self.view.result.sightings.declination_deg if self.view else None
        if bearings == "magnetic" and declination_deg is None:
            return ""
        return direction_text(from_south_deg(bearing_deg, bearings, declination_deg or 0.0))

    def _point_in_view(self) -> int | None:
        """The survey point that the chosen item belongs to, if it has one."""
        item, names = self._section(), [point.name for point in self.survey.points]
        if isinstance(item, Obstacle) and item.seen_from and item.seen_from in names:
            return names.index(item.seen_from)
        return self.chosen[1] if isinstance(item, SurveyPoint) else None

    def update_view(self) -> None:
        asked, all_round = self._point_in_view(), self.all_round

        def work(folder: JobFolder, _array: Array) -> _View:
            plane = self.plane_in(folder)
            result = survey_plane(folder, plane).shading
            point = result.index(
                asked if asked is None or asked < len(plane.survey.points) else None
            )
            facts = [
                case_facts(result.surface) + shading_text.facts(result, point),
                shading_text.obstacle_facts(result, point),
                shading_text.site_facts(result, point),
            ]
            chart = result.chart(point, all_round=all_round)
            return _View(result, point, chart, facts)

        self._list_items()
        self.compute(work, self._show)

    def _show(self, view: _View) -> None:
        self.view = view
        result = view.result
        name = result.sightings.viewpoints[view.point].name
        title = [name or _("Sun paths"), result.table or ""]
        self.canvas.border_title = Content(" · ".join(filter(None, title)))
        subtitle = both_ways_text(result.total) if result.total else ""
        # An obstacle that is still being typed has its advice on top already.
        warnings = [each for each in result.warnings if each.message != result.advice]
        self.show_result(result.checks, warnings, *view.facts, subtitle=subtitle)
        self._list_items()
        self.item_editor.explain()
        self.months.show(result.site.monthly_loss_pct if result.site else (), least_top=5)

    def _list_items(self) -> None:
        survey, result = self.survey, self.view.result if self.view else None
        entries: list[tuple[Item, str, str]] = [(("survey", 0), _("Survey settings"), "")]
        sums = result.sums if result else []
        for place in range(len(survey.points)):
            loss = loss_text(sums[place].loss_pct) if place < len(sums) else ""
            entries.append((("point", place), "◎ " + point_name(survey, place), loss))
        for place in range(len(survey.obstacles)):
            cost = result.cost(place, self.view.point) if result and self.view else None
            text = loss_text(cost.alone_pct) if cost else ""
            text = "✗" if result and place in result.sightings.problems else text
            entries.append((("obstacle", place), "▲ " + obstacle_name(survey, place), text))
        self.items.show(entries, self.chosen)
        title = next(label for item, label, _cost in entries if item == self.chosen)
        self.item_editor.border_title = Content(title)

    def draw(self, plot: TintedPlot) -> None:
        if self.view:
            kind, place = self.chosen
            draw_sun_chart(plot, self.view.chart, place if kind == "obstacle" else None)

    def on_option_list_option_highlighted(self) -> None:
        if (item := self.items.current) and item != self.chosen:
            self.chosen = item
            self.item_editor.show(self.survey, self._section())
            self.update_view()

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        if outline := self._chosen_photos():
            self._review_again(outline)
        else:
            self.screen.focus_next()

    def on_item_editor_changed(self, event: ItemEditor.Changed) -> None:
        self.changed((id(event.section), event.key))

    def _nearest(self, item: Item) -> Item:
        """`item`, or its neighbour if it is gone."""
        kind, place = item
        count = len(self.survey.points if kind == "point" else self.survey.obstacles)
        return (kind, min(place, count - 1)) if count and kind != "survey" else ("survey", 0)

    def _rearranged(self, item: Item, *, edit: bool = False) -> None:
        """After the list itself changed."""
        self.chosen = self._nearest(item)
        self.remove_class("-details")
        self.screen.set_focus(self.items)
        self.item_editor.show(self.survey, self._section(), focus=edit)
        self.changed()

    def action_add(self) -> None:
        options = [
            (_("Obstacle by its angles: azimuth and elevation"), "points"),
            (_("Obstacle by tape measure: distance, height and width"), "tape"),
            (_("Skyline from photos: six or seven, or a panorama"), "photos"),
            (_("Horizon file: PVGIS, PV*SOL, SunEye and others"), "file"),
            (_("Survey point, such as a corner of the modules"), "point"),
        ]
        if not self.survey.obstacles:
            options.append((_("Free horizon: nothing shades the modules"), "free"))
        self.app.push_screen(Choose(_("Add"), options), self._add)

    def _add(self, kind: str | None) -> None:
        survey = self.survey
        if kind == "file":
            self.action_import()
        elif kind == "photos":
            from pvcem.skyline.photo_set import PhotoFiles
            from pvcem.tui.survey.photo_questions import pick_photos

            pick_photos(self.app, lambda paths: self._review(PhotoFiles(paths)))
        elif kind == "free":
            survey.free_horizon = True
            self._rearranged(("survey", 0))
        elif kind == "point":
            # Until now there was one point, with no name. It stays, as the first.
            for _each in range(1 if survey.points else 2):
                taken = {point.name for point in survey.points}
                names = (_("Point {n}").format(n=n + 1) for n in range(len(taken) + 1))
                survey.points.append(SurveyPoint(name=next(n for n in names if n not in taken)))
            self._rearranged(("point", len(survey.points) - 1), edit=True)
        elif kind:
            typed = [each.bearings for each in survey.obstacles if not each.file]
            obstacle = Obstacle(bearings=typed[-1] if typed else "south")
            obstacle.offset_m = 0.0 if kind == "tape" else None
            self._add_obstacle(obstacle)

    def _add_obstacle(self, obstacle: Obstacle) -> None:
        if (point := self._point_in_view()) is not None:
            obstacle.seen_from = self.survey.points[point].name
        self.survey.obstacles.append(obstacle)
        self.survey.free_horizon = False
        self._rearranged(("obstacle", len(self.survey.obstacles) - 1), edit=not obstacle.file)

    def _chosen_photos(self) -> Outline | None:
        """The chosen obstacle, if it was traced from photos."""
        traced = self.view.result.traced if self.view else []
        return next((each for each in traced if self.chosen == ("obstacle", each.place)), None)

    def _review_again(self, outline: Outline) -> None:
        from pvcem.skyline.drawing import read_joined_photos

        skyline, path, obstacle = outline.traced, outline.path, self.survey.obstacles[outline.place]
        assert skyline and path
        self.attempt(
            lambda: read_joined_photos(path),
            lambda picture: self._review((skyline, picture), obstacle),
        )

    def _review(
        self, source: "PhotoFiles | tuple[Skyline, Image]", replaced: Obstacle | None = None
    ) -> None:
        from pvcem.skyline.in_job import site_of, store_skyline
        from pvcem.tui.survey.photo_review import PhotoReview, Reviewed

        sums = self.view.result.sums if self.view else []

        def loss(skyline: Skyline) -> str:
            text = _("This skyline loses {loss}.")
            return text.format(loss=loss_text(loss_alone_pct(skyline, sums[0]))) if sums else ""

        def stored(obstacle: Obstacle) -> None:
            if replaced is None:
                self._add_obstacle(obstacle)
            else:
                replaced.file = obstacle.file
                self._rearranged(self.chosen)

        def accepted(found: Reviewed | None) -> None:
            if found is None:
                return
            # Not in a thread: a key that left this step would lose the review.
            try:
                stored(store_skyline(self.folder, found.skyline, found.picture))
            except InputError as error:
                self.notify(str(error), severity="error", timeout=15, markup=False)
                self._review((found.skyline, found.picture), replaced)

        site = site_of(self.folder, self.plane)
        self.app.push_screen(PhotoReview(source, site, loss_text=loss), accepted)

    def action_delete(self) -> None:
        item, survey = self._section(), self.survey
        if isinstance(item, Survey):
            self.notify(_("Choose an obstacle or a survey point in the list first."), markup=False)
            return
        if isinstance(item, Obstacle):
            del survey.obstacles[self.chosen[1]]
        else:
            del survey.points[self.chosen[1]]
            if item.name and item.name not in [point.name for point in survey.points]:
                survey.obstacles = [o for o in survey.obstacles if o.seen_from != item.name]
        self._rearranged(self.chosen)

    def action_all_round(self) -> None:
        self.all_round = not self.all_round
        self.update_view()

    def action_to_list(self) -> None:
        self.remove_class("-details")
        self.items.focus()

    def action_import(self) -> None:
        picker = PickFile(_("Import a horizon file"), [".csv", ".json", ".hor", ".txt", ".xlsx"])
        self.app.push_screen(picker, lambda path: self._import(path, None) if path else None)

    def _import(self, path: Path, bearings: str | None) -> None:
        folder = self.session.snapshot()[0]

        def work() -> tuple[Obstacle, Horizon] | None:
            try:
                return import_horizon(folder, self.plane_in(folder), path, bearings)
            except UnknownBearingsError:
                return None

        def done(found: tuple[Obstacle, Horizon] | None) -> None:
            if found is None:
                options = [(_(label), key) for key, label in BEARINGS.items()]
                question = Choose(_("What are this file's azimuths measured from?"), options)
                self.app.push_screen(question, lambda key: self._import(path, key) if key else None)
                return
            self._add_obstacle(found[0])
            said = [f"{path.name}: {found[1].summary()}.", *(w.message for w in found[1].warnings)]
            self.notify(" ".join(said), timeout=12, markup=False)

        self.attempt(work, done)

    def action_export(self) -> None:
        view = self.view
        if view is None or not (view.result.has_skyline and view.result.complete):
            problem = view.result.advice if view else ""
            self.notify(f"{_('There is no skyline to export.')} {problem}".strip(), markup=False)
            return
        seen = view.result.sightings.viewpoints[view.point]
        name = f"{self.titled(_('Skyline'))} {seen.name}"

        def write(file_format: str) -> Path:
            path = unused_path(self.folder.path, name, SUFFIXES[file_format])
            export_skyline(path, seen.skyline.tolist(), file_format)
            return path

        def done(path: Path) -> None:
            self.notify(_("Wrote {path}").format(path=path), timeout=12, markup=False)

        options = [
            (_("For PVGIS: a user horizon (.txt)"), "pvgis"),
            (_("For PV*SOL and Meteonorm (.hor)"), "hor"),
            (_("For pvcem or a spreadsheet (.csv)"), "pvcem"),
        ]
        self.app.push_screen(
            Choose(_("Export the skyline"), options),
            lambda key: self.attempt(lambda: write(key), done) if key else None,
        )
