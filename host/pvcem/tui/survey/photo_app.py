"""The review of a skyline's photos as an app of its own, for `pvcem skyline`."""

from collections.abc import Callable

from textual import events

from pvcem.skyline.photo_set import PhotoFiles, PhotoSet, Site
from pvcem.tui.app import PvcemApp
from pvcem.tui.survey.photo_review import PhotoReview, Reviewed


class PhotoApp(PvcemApp):
    CSS_PATH = "../app.tcss"

    def __init__(self, review: PhotoReview) -> None:
        super().__init__()
        self._review = review
        self.reviewed: Reviewed | None = None

    def on_mount(self, event: events.Mount) -> None:  # type: ignore[override]
        # There is no home screen under the review.
        event.prevent_default()
        self.push_screen(self._review, self._done)

    def _done(self, reviewed: Reviewed | None) -> None:
        self.reviewed = reviewed
        self.exit()


def review_photos(
    files: PhotoFiles, site: Site, prepare: Callable[[PhotoSet], PhotoSet]
) -> Reviewed | None:
    app = PhotoApp(PhotoReview(files, site, prepare=prepare))
    app.run()
    return app.reviewed
