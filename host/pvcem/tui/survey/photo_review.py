"""From photos to an accepted skyline: mark the level, mark north, then check the traced line."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import ClassVar, NamedTuple

from PIL import Image
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.content import Content
from textual.widgets import Static

from pvcem.core.directions import degrees_text, direction_text
from pvcem.core.errors import InputError, Notice
from pvcem.core.i18n import N_, _, ngettext
from pvcem.core.pairs import Point
from pvcem.formats.text import make_folder
from pvcem.job.home import home_dir
from pvcem.skyline import coverage, drawing, text
from pvcem.skyline.horizon import Skyline
from pvcem.skyline.mosaic import BOTTOM_DEG, TOP_DEG
from pvcem.skyline.photo import MissingFocalLengthError, MissingSpanError
from pvcem.skyline.photo_set import PhotoFiles, PhotoSet, Site
from pvcem.tui import marks
from pvcem.tui.background import in_thread, start
from pvcem.tui.dialogs.base import Confirm, Dialog
from pvcem.tui.survey.photo_questions import Answers, Question
from pvcem.tui.survey.photo_view import ZOOMS_DEG, PhotoView

_DOUBT_ZOOM = ZOOMS_DEG.index(60)


class Reviewed(NamedTuple):
    skyline: Skyline
    picture: Image.Image
    warnings: list[Notice]


@dataclass(frozen=True)
class _State:
    """All that undo brings back. A stored skyline that is opened again has no `photos`."""

    photos: PhotoSet | None = None
    picture: Image.Image | None = None
    skyline: Skyline | None = None
    eye_level: tuple[Point, ...] = ()
    verticals: tuple[tuple[Point, Point], ...] = ()

    @property
    def step(self) -> str:
        if self.skyline or not self.photos:
            return "line" if self.skyline else "unread"
        return "north" if self.photos.level_source else "level"

    @classmethod
    def of(cls, photos: PhotoSet) -> "_State":
        ready = photos.level_source and photos.north_source
        return cls(photos, photos.picture(), photos.trace() if ready else None)


class PhotoReview(Dialog[Reviewed]):
    DEFAULT_CSS = """
    PhotoReview PhotoView { height: 1fr; }
    PhotoReview #said { height: auto; max-height: 35%; padding: 0 1; }
    """
    REOPENS = False
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("enter", "use_level", N_("Use these marks")),
        Binding("enter", "landmark", N_("Give this point's bearing")),
        Binding("enter", "confirm_doubt", N_("The line is right")),
        Binding("enter", "accept", N_("Accept the line")),
        Binding("enter", "next_doubt", show=False),
        Binding("tab", "next_doubt", N_("Next doubt"), priority=True),
        Binding("v", "vertical", N_("Vertical edge")),
        Binding("e", "eye_level", N_("Eye level")),
        Binding("s", "sun", N_("This is the sun")),
        Binding("space", "straighten", N_("Straighten")),
        Binding("plus,equals_sign", "zoom(1)", N_("Zoom"), key_display="+ -"),
        Binding("minus", "zoom(-1)", show=False),
        Binding("l", "level_again", N_("Level")),
        Binding("n", "north_again", N_("North")),
        Binding("t", "turn", N_("Turn")),
        Binding("p", "write_picture", "PNG"),
        Binding("ctrl+z", "undo", N_("Undo")),
        *(
            Binding(key, f"move({right}, {up})", show=False, priority=True)
            for key, right, up in (
                *(("left", -1, 0), ("right", 1, 0), ("up", 0, 1), ("down", 0, -1)),
                *(("shift+left,ctrl+left", -10, 0), ("shift+right,ctrl+right", 10, 0)),
                *(("shift+up,pageup", 0, 10), ("shift+down,pagedown", 0, -10)),
            )
        ),
    ]

    def __init__(
        self,
        source: PhotoFiles | tuple[Skyline, Image.Image],
        site: Site,
        *,
        prepare: Callable[[PhotoSet], PhotoSet] = PhotoSet.with_level_if_found,
        loss_text: Callable[[Skyline], str] = lambda _skyline: "",
    ) -> None:
        """`prepare` gives the photos whatever level and north are known already."""
        super().__init__(_("Skyline from photos"))
        self._site, self._prepare, self._loss_text = site, prepare, loss_text
        self._files = source if isinstance(source, PhotoFiles) else None
        self.state = _State()
        if not isinstance(source, PhotoFiles):
            self.state = _State(None, source[1], source[0])
        self._earlier: list[_State] = []
        # Where a vertical edge or a straight stretch of the line begins.
        self._anchor: Point | None = None
        self._working = False
        self.view = PhotoView()
        self._said = Static(id="said", markup=False)

    def body(self) -> ComposeResult:
        yield self._said
        yield self.view

    def on_mount(self) -> None:
        # Here, since the app's style for dialogs outranks a class's own.
        self.query_one("#dialog").set_styles("width: 100%; height: 100%;")
        self.query_one("#dialog-body").set_styles("height: 1fr; padding: 0; overflow: hidden;")
        if self._files:
            self._read(self._files)
        else:
            self._move_to(self.view.cursor)

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        if action == "cancel" or self._working:
            return action == "cancel"
        state, step = self.state, self.state.step
        settled = step == "line" and self._anchor is None
        return {
            "use_level": step == "level" and len(state.eye_level) + len(state.verticals) > 1,
            "vertical": step == "level",
            "eye_level": step == "level",
            "landmark": step == "north",
            "sun": step == "north",
            "confirm_doubt": settled and self._doubt_here() is not None,
            "next_doubt": settled and bool(self._doubts()),
            "accept": settled and not self._doubts(),
            "straighten": step == "line",
            "write_picture": step == "line",
            "level_again": step in ("north", "line") and state.photos is not None,
            "north_again": step == "line" and state.photos is not None,
            "turn": step != "line" and self._files is not None,
            "undo": bool(self._earlier),
        }.get(action, step != "unread")

    def _doubts(self) -> list[tuple[int, int]]:
        return coverage.doubts(self.state.skyline) if self.state.skyline else []

    def _doubt_here(self) -> tuple[int, int] | None:
        bearing = self.view.cursor[0]
        return next((each for each in self._doubts() if each[0] <= bearing <= each[1]), None)

    def _instruction(self) -> str:
        step = self.state.step
        if self._working or step == "unread":
            return _("Working on the photos…") if self._working else ""
        if step == "level" and self._anchor:
            return _("Move to the other end of the edge, and press V again.")
        if step == "level":
            return _(
                "Level: with the arrows, mark two vertical edges, or two points as high as the "
                "lens was, far apart. Zoom in to be exact."
            )
        if step == "north":
            return _("North: move to a point whose bearing you know, or to the sun.")
        if self._anchor:
            return _("Move to the other end with the arrows, and press Space again.")
        if count := len(self._doubts()):
            return ngettext(
                "{count} doubt, in orange. ↑ and ↓ move the line. Pink is unknown.",
                "{count} doubts, in orange. ↑ and ↓ move the line. Pink is unknown.",
                count,
            ).format(count=count)
        return _("Does the line follow every obstacle? ↑ and ↓ move it. Pink is unknown.")

    def _warnings(self) -> list[Notice]:
        return self.state.photos.warnings if self.state.photos else []

    def _show(self) -> None:
        state, (bearing_deg, elevation_deg) = self.state, self.view.cursor
        lines = [marks.strong(self._instruction())]
        warnings = self._warnings()
        if state.skyline:
            where = _("Cursor: {direction}, {height} up.").format(
                direction=direction_text(bearing_deg - 180), height=degrees_text(elevation_deg)
            )
            lines.append(Content(f"{where} {self._loss_text(state.skyline)}"))
            warnings += coverage.missing_sky_warnings(state.skyline, self._site.latitude_deg)
        elif state.photos and state.step == "north":
            dots = _("The dotted line should be at eye level.")
            lines.append(Content(f"{text.level_text(state.photos.level_source)} {dots}"))
        self._said.update(marks.lines([*lines, *(marks.warning(w.message) for w in warnings)]))
        strokes: list[Sequence[Point]] = [*state.verticals]
        strokes += [[(at - 1, up), (at + 1, up)] for at, up in state.eye_level]
        strokes += [[self._anchor, self.view.cursor]] if self._anchor else []
        shift_deg = coverage.diagram_shift_deg(self._site.latitude_deg)
        self.view.is_level = state.step != "level"
        self.view.show(state.picture, state.skyline, strokes, shift_deg)
        self.refresh_bindings()

    def _change(self, state: _State) -> None:
        self._earlier += [self.state] if self.state.picture else []
        self.state, self._anchor = state, None
        self.show_problem("")
        self._move_to(self.view.cursor)

    def _move_to(self, place: Point) -> None:
        """On a traced line the cursor rides the line, unless it is drawing a new stretch."""
        bearing_deg, elevation_deg = place[0] % 360, min(max(place[1], BOTTOM_DEG), TOP_DEG)
        if skyline := self.state.skyline:
            bearing_deg = round(bearing_deg) % 360
            on_line_deg = float(skyline.elevation_deg[bearing_deg])
            elevation_deg = max(elevation_deg, 0) if self._anchor else on_line_deg
        self.view.cursor = bearing_deg, elevation_deg
        self._show()

    def _work_out(self, work: Callable[[], PhotoSet]) -> None:
        async def run() -> None:
            try:
                state = await in_thread(lambda: _State.of(work()))
            except (MissingFocalLengthError, MissingSpanError) as error:
                self._ask_about_the_lens(error)
            except InputError as error:
                self.show_problem(str(error))
            else:
                self.view.cursor, self.view.zoom = (180.0, 10.0), 0
                self.view.centre_on_cursor()
                self._change(state)
            self._working = False
            self._show()

        self._working = True
        self._show()
        start(self, run)

    def _read(self, files: PhotoFiles) -> None:
        self._files = files
        self._work_out(lambda: self._prepare(files.read()))

    def _ask_about_the_lens(self, error: InputError) -> None:
        files = self._files
        assert files is not None
        key, why = "span_deg", _("The panorama does not say how many degrees it covers.")
        if isinstance(error, MissingFocalLengthError):
            key = "focal_mm"
            why = _("A photo does not give its focal length: messaging apps remove it.")

        def use(answers: Answers) -> PhotoFiles:
            return replace(files, **{key: getattr(answers, key)})

        def answered(told: PhotoFiles | None) -> None:
            if told:
                self._read(told)
            else:
                self.dismiss(None)

        self.app.push_screen(Question(self.heading, why, [key], use), answered)

    def action_turn(self) -> None:
        assert self._files
        self._read(replace(self._files, turn_deg=(self._files.turn_deg + 90) % 360))

    def action_move(self, right: int, up: int) -> None:
        (bearing_deg, elevation_deg), step_deg = self.view.cursor, self.view.pixel_deg
        if self.state.skyline is None:
            self._move_to((bearing_deg + right * step_deg, elevation_deg + up * step_deg))
            return
        place = bearing_deg + right * max(1, round(step_deg)), elevation_deg + up / 2
        if up and not self._anchor:
            self._redraw(place, place)
        else:
            self._move_to(place)

    def on_photo_view_clicked(self, event: PhotoView.Clicked) -> None:
        if not self._working:
            self._move_to(event.place)

    def action_zoom(self, by: int) -> None:
        self.view.zoom = min(max(self.view.zoom + by, 0), len(ZOOMS_DEG) - 1)
        self.view.centre_on_cursor()
        self._show()

    def _is_in_a_photo(self) -> bool:
        assert self.state.photos
        try:
            self.state.photos.mark_at(*self.view.cursor)
        except InputError as error:
            self.show_problem(str(error))
            return False
        return True

    def action_eye_level(self) -> None:
        if self._is_in_a_photo():
            self._change(replace(self.state, eye_level=(*self.state.eye_level, self.view.cursor)))

    def action_vertical(self) -> None:
        if not self._is_in_a_photo():
            return
        if self._anchor is None:
            self._anchor = self.view.cursor
            self._show()
        else:
            edges = (*self.state.verticals, (self._anchor, self.view.cursor))
            self._change(replace(self.state, verticals=edges))

    def action_use_level(self) -> None:
        photos = self.state.photos
        assert photos is not None
        points = [photos.mark_at(*place) for place in self.state.eye_level]
        edges = [(photos.mark_at(*a), photos.mark_at(*b)) for a, b in self.state.verticals]
        self._work_out(lambda: photos.level_by_marks(points, edges))

    def action_landmark(self) -> None:
        if not self._is_in_a_photo():
            return
        photos = self.state.photos
        assert photos is not None
        mark = photos.mark_at(*self.view.cursor)

        def use(answers: Answers) -> PhotoSet:
            assert answers.bearing_deg is not None
            if answers.bearings == "north":
                return photos.north_by_bearing(mark, answers.bearing_deg)
            true_deg = answers.bearing_deg + self._site.declination_deg()
            return photos.north_by_bearing(mark, true_deg, "compass")

        asked = _("Which way is this point, from where the photos were taken?")
        self._ask_for_north(asked, ["bearing_deg", "bearings"], use)

    def action_sun(self) -> None:
        if not self._is_in_a_photo():
            return
        photos = self.state.photos
        assert photos is not None
        mark = photos.mark_at(*self.view.cursor)
        if photos.photos[mark.photo].taken:
            self._work_out(lambda: photos.north_by_sun(mark, self._site))
            return

        def use(answers: Answers) -> PhotoSet:
            return photos.north_by_sun(mark, self._site, answers.taken)

        asked = _("When was this photo taken? Write it as 2026-07-16 13:05.")
        self._ask_for_north(asked, ["taken"], use)

    def _ask_for_north(
        self, asked: str, keys: list[str], use: Callable[[Answers], PhotoSet]
    ) -> None:
        self.app.push_screen(
            Question(_("North"), asked, keys, use),
            lambda turned: self._work_out(lambda: turned) if turned else None,
        )

    def action_level_again(self) -> None:
        assert self.state.photos
        self._change(_State(self.state.photos.without_level(), self.state.picture))

    def action_north_again(self) -> None:
        assert self.state.photos
        self._change(_State(self.state.photos.without_north(), self.state.picture))

    def _redraw(self, start: Point, end: Point) -> None:
        assert self.state.skyline and self.state.picture
        top_deg = drawing.photos_top_deg(self.state.picture)
        self._change(replace(self.state, skyline=self.state.skyline.redrawn(start, end, top_deg)))

    def action_straighten(self) -> None:
        if self._anchor:
            self._redraw(self._anchor, self.view.cursor)
        else:
            self._anchor = self.view.cursor
            self._show()

    def action_next_doubt(self) -> None:
        if doubts := self._doubts():
            here = self._doubt_here()
            after = here[1] if here else self.view.cursor[0] if self.view.zoom else 0
            first, last = next((each for each in doubts if each[0] > after), doubts[0])
            # The whole of it must be in view before it is called right.
            fits = [n for n in range(_DOUBT_ZOOM + 1) if ZOOMS_DEG[n] > last - first + 10]
            self.view.zoom = max(fits, default=0)
            self._move_to(((first + last) // 2, 0))
            self.view.centre_on_cursor()

    def action_confirm_doubt(self) -> None:
        doubt = self._doubt_here()
        assert self.state.skyline and doubt
        self._change(replace(self.state, skyline=self.state.skyline.confirmed(*doubt)))
        if self._doubts():
            self.action_next_doubt()
        else:
            self.action_zoom(-self.view.zoom)

    def action_undo(self) -> None:
        self.state, self._anchor = self._earlier.pop(), None
        self._move_to(self.view.cursor)

    def action_write_picture(self) -> None:
        assert self.state.skyline and self.state.picture
        path = home_dir() / "skyline.png"
        drawn = drawing.annotated(self.state.picture, self.state.skyline, self._site.latitude_deg)
        try:
            make_folder(path.parent)
            drawing.write_picture(path, drawn)
        except InputError as error:
            self.show_problem(str(error))
        else:
            self.notify(_("Wrote {path}").format(path=path), timeout=12, markup=False)

    def action_accept(self) -> None:
        assert self.state.skyline and self.state.picture
        skyline = replace(self.state.skyline, reviewed=True)
        self.dismiss(Reviewed(skyline, self.state.picture, self._warnings()))

    def action_cancel(self) -> None:
        if self._anchor:
            self._anchor = None
            self._move_to(self.view.cursor)
        elif self._earlier:
            lost = _("The line has not been accepted. Your marks and corrections will be lost.")
            self.app.push_screen(Confirm(self.heading, lost, _("Close without it")), self._leave)
        else:
            self.dismiss(None)

    def _leave(self, agreed: bool | None) -> None:
        if agreed:
            self.dismiss(None)
