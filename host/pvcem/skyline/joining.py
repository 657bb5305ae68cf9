"""Joining a set of photos by their overlaps, so that each has a pose against the first."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pvcem.core.errors import InputError
from pvcem.core.i18n import _
from pvcem.skyline.geometry import Lens, Values, angles_of, mean_bearing_deg
from pvcem.skyline.matching import Detail, fit, match, match_plain, refine
from pvcem.skyline.photo import Photo

# Tried in turn for photos that hold no pitch, the likeliest first.
_PITCHES_DEG = (20, 12, 28, 4, 36, -4, 44, 52, -12)
# The tag is a whole number of millimetres, and makers round it freely.
_FOCAL_DOUBT = 0.02
# Each round may change the focal length by a tenth.
_MOST_FOCAL_ROUNDS = 5


@dataclass(frozen=True)
class Joined:
    # With their focal length refined.
    photos: list[Photo]
    poses: list[Values]
    # Photos joined by their detail share a number. Between such groups the compass had to help.
    groups: list[int]
    # What the given focal length was multiplied by, if the overlaps showed it to be wrong.
    focal_factor: float = 1.0


@dataclass(frozen=True)
class _Link:
    """`rotation` takes a ray of photo `first` into the axes of photo `second`."""

    first: int
    second: int
    rotation: Values
    exact: bool = True


def join(photos: Sequence[Photo]) -> Joined:
    count = len(photos)
    if count == 1:
        return Joined(list(photos), [np.eye(3)], [0])
    if panoramas := [photo for photo in photos if not isinstance(photo.camera, Lens)]:
        problem = _("{name} is a panorama. Give it alone, without other pictures.")
        raise InputError(problem.format(name=panoramas[0].name))
    pitches_deg = list(_PITCHES_DEG)
    # Photos taken one after the other are tried first, but any order will do.
    pairs = [(first, first + gap) for gap in range(1, count) for first in range(count - gap)]
    details, links, focal_factor = _matched(photos, pairs, pitches_deg)
    for first, second in pairs:
        ours, theirs = (_compass_deg(n, details, links, pitches_deg[0]) for n in (first, second))
        turn_deg = None if ours is None or theirs is None else theirs - ours
        may_overlap = turn_deg is not None or second == first + 1
        if may_overlap and second not in _poses_from(first, links):
            plain = match_plain(details[first], details[second], pitches_deg[0], turn_deg)
            links += [] if plain is None else [_Link(first, second, *plain)]
    largest = max((_poses_from(n, links) for n in range(count)), key=len)
    if apart := [photo.name for n, photo in enumerate(photos) if n not in largest]:
        problem = _(
            "No overlap was found between {names} and the other photos. Take them from one spot, "
            "each sharing a third of its width, and some detail, with the last."
        )
        raise InputError(problem.format(names=", ".join(apart)))
    poses, exact = _poses_from(0, links), [link for link in links if link.exact]
    return Joined(
        [replace(detail.photo, camera=detail.lens) for detail in details],
        [poses[n] for n in range(count)],
        [min(_poses_from(n, exact)) for n in range(count)],
        focal_factor,
    )


def _matched(
    photos: Sequence[Photo], pairs: list[tuple[int, int]], pitches_deg: list[int]
) -> tuple[list[Detail], list[_Link], float]:
    """The links that detail gives, and the factor for a focal length that they all contradict.

    A photo of 16 to 9, or one that was cropped, may keep the tag of the whole frame.
    """
    focal_factor = 1.0
    for _round in range(_MOST_FOCAL_ROUNDS):
        details = [Detail(photo) for photo in photos]
        for detail in details:
            detail.lens = detail.lens.zoomed(focal_factor)
        links: list[_Link] = []
        for first, second in pairs:
            if second not in _poses_from(first, links):
                found = match(details[first], details[second], pitches_deg)
                links += [] if found is None else [_Link(first, second, found)]
        fits = [
            fit(details[link.first], details[link.second], link.rotation, 2, free_focal=True)[1:]
            for link in links
        ]
        zooms = [zoom for zoom, _weight in fits]
        low, middle, high = np.percentile(zooms if len(zooms) > 1 else 1, (25, 50, 75))
        if low < 1 + 2 * _FOCAL_DOUBT and high > 1 - 2 * _FOCAL_DOUBT:
            return details, _with_true_focal_length(details, links, fits), focal_factor
        focal_factor *= float(middle)
    raise InputError(
        _("The overlaps do not fit the focal length. Use the original photos, taken without zoom.")
    )


def _poses_from(start: int, links: list[_Link]) -> dict[int, Values]:
    """The pose of each photo that the links reach, in the axes of photo `start`."""
    poses: dict[int, Values] = {start: np.eye(3)}
    while onward := [each for each in links if (each.first in poses) != (each.second in poses)]:
        for link in onward:
            if link.first in poses:
                poses[link.second] = poses[link.first] @ link.rotation.T
            else:
                poses[link.first] = poses[link.second] @ link.rotation
    return poses


def _compass_deg(
    index: int, details: list[Detail], links: list[_Link], pitch_deg: float
) -> float | None:
    """A photo's bearing, by the compass tags of all the photos that are joined to it."""
    level = details[index].pose(pitch_deg)
    return mean_bearing_deg(
        [
            tag_deg - float(angles_of((level @ pose)[:, 1])[0])
            for n, pose in _poses_from(index, links).items()
            if (tag_deg := details[n].photo.compass_deg) is not None
        ]
    )


def _with_true_focal_length(
    details: list[Detail], links: list[_Link], fits: list[tuple[float, float]]
) -> list[_Link]:
    """Corrects each detail's lens. A focal length 2 % out would put the last photo 4° off."""
    total, weights = 0.0, _FOCAL_DOUBT**-2
    for zoom, weight in fits:
        # Neighbouring pixels repeat each other, so they weigh less than their number.
        total, weights = total + (zoom - 1) * weight / 10, weights + weight / 10
    change = float(np.clip(total / weights, -2 * _FOCAL_DOUBT, 2 * _FOCAL_DOUBT))
    for detail in details:
        detail.lens = detail.lens.zoomed(1 + change)
    return [
        replace(link, rotation=refine(details[link.first], details[link.second], link.rotation, 1))
        for link in links
    ]
