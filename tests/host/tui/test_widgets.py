from math import nan

import pytest
from textual.color import Color

from pvcem.tui.themes import DARK, SUNLIGHT
from pvcem.tui.widgets.canvas import Plot
from pvcem.tui.widgets.table import lay_out


def test_a_plot_has_y_upwards_and_leaves_gaps():
    plot = Plot(4, 1)
    plot.axes((0, 7), (0, 3))
    plot.line([(0, 0), (3, 3), (nan, nan), (6, 0), (7, 0)])
    plot.point(99, 1)
    assert plot.content().plain == "⡠⠊ ⣀"


def test_a_table_wraps_and_loses_no_word():
    rows = [
        ["Orientación e inclinación", "6,08 %", "CUMPLE"],
        ["! [b]a long warning that spans it"],
    ]
    laid = [line.plain for line in lay_out(rows, 30, right=[1])]
    assert max(map(len, laid)) <= 30
    assert sorted(" ".join(laid).split()) == sorted(" ".join(rows[0] + rows[1]).split())


def luminance(colour):
    linear = [
        part / 12.92 if part <= 0.04045 else ((part + 0.055) / 1.055) ** 2.4
        for part in Color.parse(colour).normalized
    ]
    return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]


@pytest.mark.parametrize("theme", [SUNLIGHT, DARK])
def test_text_has_the_contrast_of_wcag_aaa(theme):
    roles = ("foreground", "primary", "secondary", "accent", "success", "warning", "error")
    for colour in (*(getattr(theme, role) for role in roles), theme.variables["text-muted"]):
        low, high = sorted([luminance(colour), luminance(theme.background)])
        assert (high + 0.05) / (low + 0.05) >= 7, colour
