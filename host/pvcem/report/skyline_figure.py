"""The photos of a skyline, with the traced line and the sun's paths on them."""

import io

from reportlab.platypus import Image

from pvcem.checks.survey.shading import ShadingResult
from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.report import blocks as b
from pvcem.report.blocks import Story


def skyline_figures(result: ShadingResult, point: int, width: float = b.WIDTH) -> Story:
    """One for each skyline traced from that survey point. They are drawn afresh, with no tags."""
    story: Story = []
    for outline in result.sightings.viewpoints[point].outlines:
        if outline.traced is None or outline.path is None:
            continue
        from pvcem.skyline.drawing import annotated, read_joined_photos

        try:
            photos = read_joined_photos(outline.path)
        except InputError:
            text = _("The picture of “{name}” is missing from the job's horizons folder.")
            story.append(b.note(text.format(name=outline.name)))
            continue
        drawn, saved = annotated(photos, outline.traced, result.surface.latitude_deg), io.BytesIO()
        drawn.save(saved, "JPEG", quality=80)
        saved.seek(0)
        story.append(Image(saved, width, width * drawn.height / drawn.width, hAlign="LEFT"))
    return story
