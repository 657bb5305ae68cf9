"""Finding the line between sky and obstacles, and where that line cannot be trusted.

Each pixel gives evidence of being an obstacle: its colour, a sharp drop in blue from the sky
above it, or a long, crisp, straight edge, which is all that shows of a white wall. The skyline is
the cheapest path from left to right. It pays for evidence left in the sky, and for running where
the picture has no edge. Three paths are found, with more and less trust in faint evidence, and
the skyline is doubtful where they part.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from pvcem.core.readings import Floats, Mask
from pvcem.skyline.filters import blurred, ramp, shifted
from pvcem.skyline.geometry import Values
from pvcem.skyline.mosaic import TOP_DEG, Mosaic, lowest_band

PX_PER_DEG = 4
# The line is looked for down to here, since from a roof the horizon may lie below eye level.
_LOWEST_DEG = -4
# Nearer the zenith the grid stretches every cloud into a long level edge.
_HIGHEST_DEG = 80
# Columns repeated on each side, so that the path is not cut at north.
_WRAP_PX = 20 * PX_PER_DEG
# Less sky than this over the line does not show that the obstacle ends there.
_LEAST_SKY_PX = 2 * PX_PER_DEG
_LEAST_SKY_SHARE = 0.06
_DOUBT_PX = 3 * PX_PER_DEG
# Slopes of straight edges that are looked for, and half the least length of one.
_SLOPES = (0, 0.25, -0.25, 0.5, -0.5, 0.75, -0.75, 1, -1)
_HALF_EDGE_PX = 8
# How far beside an upright edge the surfaces are compared.
_SIDE_PX = 4 * PX_PER_DEG
_BARRED = 1e3

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Tracing:
    """One value for each degree of bearing, from north."""

    # Where the skyline is not known, this is the least that it can be.
    elevation_deg: Floats
    known: Mask
    doubtful: Mask
    photographed: Mask
    # False for a page, a plain surface or noise: nothing like a sky stands over something else.
    is_landscape: bool


@dataclass(frozen=True)
class _Evidence:
    """Each is from 0 to 1 for every pixel, but `wall`, which is in levels of 255."""

    colour: Values
    drop: Values
    solid: Values
    wall: Values
    upright_wall: Values
    like_sky: Values
    open_sky: Mask
    edge_above: Values
    edge_beside: Values


def trace(mosaic: Mosaic) -> Tracing:
    width = mosaic.seen.shape[1]
    seen = lowest_band(mosaic.seen[: (TOP_DEG - _LOWEST_DEG) * PX_PER_DEG])
    # A sliver at a photo's corner is too short to tell sky from wall.
    usable = seen.sum(0) >= 4 * _LEAST_SKY_PX
    if not usable.any():
        nothing = np.zeros(360, bool)
        return Tracing(np.zeros(360), nothing, nothing, nothing, False)
    columns = _columns_in_order(usable)
    first_row = max(int(seen.any(1).argmax()), (TOP_DEG - _HIGHEST_DEG) * PX_PER_DEG)
    seen = seen[first_row:, columns]
    top, bottom = seen.argmax(0), len(seen) - seen[::-1].argmax(0)
    # Beyond the photos' border its colours go on, so that the border makes no edge.
    rows = np.clip(np.arange(len(seen))[:, None], top, bottom - 1)
    channels = np.moveaxis(mosaic.pixels[rows + first_row, columns], -1, 0)
    colours: Values = np.ascontiguousarray(channels, np.float32)
    horizon = TOP_DEG * PX_PER_DEG - first_row

    evidence = _weigh(colours, top, horizon)
    paths = _cheapest_paths(evidence, seen, top, bottom, horizon)
    paths = _onto_the_edge(colours, paths)
    line, wary_line, bold_line = np.minimum(paths, horizon)
    blocked, unsure = _walls_past_the_top(evidence, colours, line, top)
    blocked |= line < top + _LEAST_SKY_PX
    floating = (line >= bottom - 2) & (bottom < horizon)
    # At a building's side, paths that part by under a degree of bearing agree well enough.
    highest_near, is_steep = _highest_near(line), line - _highest_near(line) > _DOUBT_PX
    doubtful = (
        unsure
        | (highest_near - wary_line > _DOUBT_PX)
        | (_highest_near(bold_line) - line > _DOUBT_PX)
        | (_is_faint(colours, paths[0], horizon) & ~is_steep)
    )
    elevation_deg = np.where(floating, 0, horizon - np.where(blocked, top, line)) / PX_PER_DEG

    def by_degree(values: Values | Mask) -> Floats:
        """The four columns around each whole degree, in rising order."""
        whole = np.zeros(width)
        kept = slice(_WRAP_PX, -_WRAP_PX) if usable.all() else slice(None)
        whole[columns[kept]] = values[kept]
        return np.sort(np.roll(whole, PX_PER_DEG // 2).reshape(360, PX_PER_DEG))

    known = by_degree(~(blocked | floating))[:, 0] > 0
    return Tracing(
        np.maximum(by_degree(elevation_deg)[:, 2], 0),
        known,
        known & (by_degree(doubtful)[:, 2] > 0),
        by_degree(bottom >= horizon)[:, 0] > 0,
        _is_landscape(colours, seen, line, ~(blocked | floating)),
    )


def _highest_near(line: Rows, reach_px: int = PX_PER_DEG) -> Rows:
    padded = np.pad(line, reach_px, "edge")
    return np.asarray(sliding_window_view(padded, 2 * reach_px + 1).min(1))


def _columns_in_order(usable: Mask) -> Rows:
    """From the left end of the photos to the right end, or all round and a little more."""
    width = len(usable)
    if usable.all():
        return np.arange(-_WRAP_PX, width + _WRAP_PX) % width
    columns = np.flatnonzero(usable)
    gaps = np.diff(columns, prepend=columns[-1] - width)
    return np.roll(columns, -int(gaps.argmax()))


def _weigh(colours: Values, top: Rows, horizon: int) -> _Evidence:
    smooth = blurred(colours, 1)
    red, green, blue = colours
    height_deg = (horizon - np.arange(len(blue), dtype=np.float32))[:, None] / PX_PER_DEG
    # Blue sky and white cloud are both bright in blue, and almost nothing else is.
    sky_blue = float(np.percentile(smooth[2, top + _LEAST_SKY_PX, np.arange(len(top))], 80))
    sky_blue = max(sky_blue, 110)
    blueness = (blue - red) / (blue + 20)
    dark = ramp(blue / sky_blue + 0.5 * np.clip(blueness, 0, 0.5), 0.5, 0.3)
    leafy = ramp((green - np.maximum(blue, red - 8)) / (green + 20), 0.03, 0.09)
    # A low sky may glow warm, but then it is bright.
    warm = ramp(-blueness, 0.08, 0.2) * np.maximum(ramp(red, 225, 185), ramp(height_deg, 12, 25))
    colour = np.maximum(dark, np.maximum(leafy * ramp(green, 235, 200), warm))

    above = np.maximum.reduce([shifted(blue, -step) for step in (2, 4, 6)])
    solid = 1 - _thin(smooth[2])
    bluer = np.maximum(blueness - shifted(blueness, -4), 0)
    drop = np.maximum(1 - blue / (above + 1) - 0.5 * bluer, 0)
    # Under broken cloud, a drop must stand out from those of the clouds.
    drop -= 3 * _mean_above(np.minimum(drop, 0.15), top)

    level_steps = _crisp_steps(smooth[::2], 1, 0)
    # Where the photos' upper border jumps, what lies beside it is made up, and is no edge.
    lowest_top = -_highest_near(-top, 2 * PX_PER_DEG)
    upright_steps = _crisp_steps(smooth[::2], 0, 1) * (np.arange(len(blue))[:, None] >= lowest_top)
    upright_wall = _straight(upright_steps.T, _SLOPES[:3]).T
    wall = np.maximum(_straight(level_steps, _SLOPES), upright_wall)

    def edge(down: int, right: int) -> Values:
        """How clear an edge lies on each pixel's upper or left side."""
        step = np.abs(shifted(colours, down, right) - shifted(colours, -2 * down, -2 * right))
        near = np.abs(colours - shifted(colours, -down, -right))
        size = (step + near).max(0)
        return np.asarray(np.maximum(size / (size + 20), 0.8 * ramp(wall, 1, 4)))

    change = np.abs(shifted(smooth[::2], 2) - shifted(smooth[::2], -2)).max(0)
    # Blue, or mottled as cloud is. A plain wall is neither.
    like_sky = np.maximum(
        0.3 * ramp(blueness, 0.1, 0.25), ramp(change, 2, 8) * ramp(change, 50, 25)
    )
    open_sky = np.logical_and.accumulate((change < 8) & (wall < 1) & (colour < 0.5), axis=0)
    edges = edge(1, 0), edge(0, 1)
    return _Evidence(colour, drop, solid, wall, upright_wall, like_sky, open_sky, *edges)


def _thin(blue: Values) -> Values:
    """1 on a wire, an aerial or a crane: a dark line with the same brightness on both sides."""
    thin = np.zeros(blue.shape, bool)
    for down, right in ((4, 0), (8, 0), (0, 5), (5, 5), (5, -5)):
        before, after = shifted(blue, -down, -right), shifted(blue, down, right)
        thin |= (np.abs(before - after) < 4) & (blue < before - 4)
    return thin.astype(np.float32)


def _mean_above(values: Values, top: Rows) -> Values:
    """The mean of the 10° over each pixel, or of the first 10° under the photos' upper border."""
    tall = 10 * PX_PER_DEG
    sums = np.cumsum(values, axis=0)
    last = np.maximum(np.arange(len(values))[:, None] - 6, top + tall).clip(max=len(values) - 1)
    upper, lower = (np.take_along_axis(sums, rows, 0) for rows in ((last - tall).clip(0), last))
    return blurred(lower - upper, PX_PER_DEG) / tall


def _crisp_steps(colours: Values, down: int, right: int) -> Values:
    """The size of a step between two even surfaces. A cloud's soft edge or a wire gives none."""
    far_before, before, after, far_after = (
        shifted(colours, n * down, n * right) for n in (-5, -2, 2, 5)
    )
    step, first, second = after - before, before - far_before, far_after - after
    # The sky's own slope runs through all three, and is no part of the step.
    slope = (first + second) * (2 / 3)
    size = np.minimum(np.abs(step), np.abs(step - slope))
    return np.asarray((size - np.abs(first) - np.abs(second)).max(0))


def _straight(steps: Values, slopes: tuple[float, ...]) -> Values:
    """The weakest step along the best straight line through each pixel."""
    reach = _HALF_EDGE_PX
    padded = np.pad(np.clip(steps * 4, 0, 255).astype(np.uint8), reach)
    rows, columns = steps.shape
    best = np.zeros(steps.shape, np.uint8)
    for slope in slopes:
        weakest = np.full(steps.shape, 255, np.uint8)
        for along in range(-reach, reach + 1, 2):
            row, column = reach + round(along * slope), reach + along
            np.minimum(weakest, padded[row : row + rows, column : column + columns], out=weakest)
        np.maximum(best, weakest, out=best)
    return best.astype(np.float32) / 4


def _cheapest_paths(evidence: _Evidence, seen: Mask, top: Rows, bottom: Rows, horizon: int) -> Rows:
    """The first row of the obstacle in each column: the usual, the wary and the bold tracing."""
    e = evidence
    # Only the wary tracing follows thin things, so they are left out but marked doubtful.
    solid_drop = e.drop * e.solid
    usual = np.maximum.reduce([e.colour, ramp(solid_drop, 0.08, 0.22), ramp(e.wall, 2, 6)])
    wary = np.maximum.reduce([e.colour, ramp(e.drop, 0.04, 0.14), 2 * ramp(e.wall, 1, 3)])
    bold = np.maximum.reduce([e.colour, ramp(solid_drop, 0.12, 0.3), ramp(e.wall, 12, 24)])
    obstacle = np.stack([usual, wary, bold]) * seen
    rows = np.arange(len(seen))[:, None]
    # What looks like sky costs a little under the line, and sky open to the top costs more.
    hidden = np.cumsum((0.05 * e.like_sky * (1 - e.colour))[::-1], axis=0)[::-1]
    open_px = np.cumsum(e.open_sky[::-1], axis=0, dtype=np.float32)[::-1]
    along = 1.5 * (1 - e.edge_above) + hidden + np.minimum(0.1 * open_px, 3) * (rows > top)
    along[rows == top] += 0.2
    along[(rows < top) | (rows >= bottom)] = _BARRED
    costs = np.cumsum(obstacle, axis=1) - obstacle + along
    # The line leaves the horizon for the ground only where an edge draws it.
    costs[:, horizon:] += 0.02 * np.arange(len(seen) - horizon)[:, None]
    climb = np.cumsum((0.02 + 0.6 * (1 - e.edge_beside) ** 2) * seen, axis=0)
    return _viterbi(np.ascontiguousarray(costs.transpose(2, 0, 1)), np.ascontiguousarray(climb.T))


def _viterbi(costs: Values, climb: Values) -> Rows:
    """`costs` is by column, path and row. Changing rows costs the difference of `climb`."""
    for column in range(1, len(costs)):
        before, stairs = costs[column - 1], climb[column]
        from_above = np.minimum.accumulate(before - stairs, axis=1) + stairs
        from_below = np.minimum.accumulate((before + stairs)[:, ::-1], axis=1)[:, ::-1] - stairs
        costs[column] += np.minimum(from_above, from_below)
    paths = np.empty(costs.shape[:2], np.intp)
    paths[-1] = costs[-1].argmin(1)
    for column in range(len(costs) - 1, 0, -1):
        stairs = climb[column]
        change = np.abs(stairs - stairs[paths[column], None])
        paths[column - 1] = (costs[column - 1] + change).argmin(1)
    return paths.T


def _onto_the_edge(colours: Values, paths: Rows) -> Rows:
    """The evidence begins where an edge's blur does. The edge itself is the sharpest step."""
    rows = np.clip(paths + np.arange(-1, 3)[:, None, None], 0, colours.shape[1] - 1)
    steps = np.abs(np.diff(colours[:, rows, np.arange(paths.shape[1])], axis=1)).sum(0)
    return np.asarray(paths + steps.argmax(0))


def _is_faint(colours: Values, line: Rows, horizon: int) -> Mask:
    """Where the line runs through glare or haze, with no edge to hold it."""
    columns = np.arange(len(line))
    rows = np.clip(line + np.array([[-4], [4]]), 0, colours.shape[1] - 1)
    contrast = np.abs(colours[:, rows[0], columns] - colours[:, rows[-1], columns]).max(0)
    # Evening out the exposures may have dimmed what was burnt out.
    is_glare = colours[:2, rows[[0, -1]], columns].min((0, 1)) > 220
    return np.asarray(is_glare | (contrast < np.where(horizon - line > _DOUBT_PX, 10, 4)))


def _walls_past_the_top(
    evidence: _Evidence, colours: Values, line: Rows, top: Rows
) -> tuple[Mask, Mask]:
    """Columns where a pale wall leaves the frame, and those that may be such a wall.

    Only its upright side shows. Of the two stretches beside it, the wall is the less like sky.
    """
    count = len(line)
    rows = np.arange(colours.shape[1])[:, None]
    high = (rows >= top) & (rows < top + 12 * PX_PER_DEG)
    sides = ((evidence.upright_wall > 2) & high).sum(0) > 5 * PX_PER_DEG
    is_open = line >= top + _LEAST_SKY_PX
    parted = sides | ~is_open
    limits = np.flatnonzero(np.diff(parted, prepend=True, append=True)).reshape(-1, 2)
    blocked, unsure = np.zeros(count, bool), np.zeros(count, bool)

    def skyness(column: int) -> float:
        red, _green, blue = colours[:, top[column] : top[column] + _LEAST_SKY_PX, column].mean(1)
        return float(blue - red + 0.3 * blue)

    for (left, left_end), (right, right_end) in pairwise(limits):
        if right - left_end > 2 * PX_PER_DEG or not sides[left_end:right].any():
            continue
        before, after = max(left, left_end - 3), min(right + 2, right_end - 1)
        upper = colours[:, high[:, before]]
        step = _step_across(upper, before, after)
        blues = np.median(upper[2, :, max(before - _SIDE_PX, 0) : after + _SIDE_PX], axis=0)
        # A mast is darker than what lies on either side, and that is the same sky.
        may_be_a_mast = blues.min() < min(blues[0], blues[-1]) - 8
        if may_be_a_mast and step < 4:
            continue
        lead = skyness(before) - skyness(after)
        # Sky usually fills more of the view than one wall does.
        lead += 4 * np.log((left_end - left) / (right_end - right))
        wall, sky = slice(left_end, right_end), slice(left, left_end)
        if lead < 0:
            wall, sky = slice(left, right), slice(right, right_end)
        red, _green, blue = colours[:, :, wall][:, high[:, wall]]
        if np.mean(blue - red > 0.3 * blue) > 0.3:
            # Much of it is deep blue, so the edge is a cloud's, or a panorama's seam.
            unsure[max(before - _SIDE_PX, 0) : after + _SIDE_PX] = True
        elif may_be_a_mast and step < 10:
            unsure[wall] = True
        else:
            blocked[wall] = True
            unsure[sky] |= abs(lead) < 6
    return blocked, unsure


def _step_across(colours: Values, left: int, right: int) -> float:
    """How much the surfaces beside two columns differ, less the sky's own slope."""
    starts = np.array([left - 2 * _SIDE_PX, left - _SIDE_PX, right, right + _SIDE_PX])
    columns = np.clip(starts[:, None] + np.arange(_SIDE_PX), 0, colours.shape[2] - 1)
    # The brightest of each row, so that a mast or a wire does not count.
    samples = np.median(colours[:, :, columns].max(-1), axis=1)
    before, step, after = np.diff(samples).T
    slope = np.median([before, after, 0 * after], axis=0)
    return float(np.abs(step - slope * (right - left + _SIDE_PX) / _SIDE_PX).max())


def _is_landscape(colours: Values, seen: Mask, line: Rows, known: Mask) -> bool:
    """Whether a fair patch of sky ends, at an edge, on something of another colour."""
    rows = np.arange(len(seen))[:, None]
    if (seen & known & (rows < line)).sum() < _LEAST_SKY_SHARE * seen.sum():
        return False
    columns = np.flatnonzero(known)[::PX_PER_DEG]
    line, seen, colours = line[columns], seen[:, columns], colours[:, :, columns]
    over, under = (
        colours[:, np.clip(line + step, 0, len(seen) - 1), np.arange(len(line))] for step in (-4, 4)
    )
    has_edge = np.abs(over - under).max(0) > 8
    unlike_sky = np.abs(colours - over[:, None]).max(0) > 0.12 * over[2]
    below = seen & (rows > line)
    is_ground = (unlike_sky & below).sum(0) > 0.6 * below.sum(0)
    # A white wall may look like the sky, so a share of the columns is enough.
    return bool((has_edge & is_ground).mean() > 0.15)
