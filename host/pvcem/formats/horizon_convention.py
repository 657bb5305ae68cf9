"""What a horizon file says in words about its azimuths, in English, Spanish or German."""

import re
from typing import NamedTuple

from pvcem.core.words import fold_accents

_POINTS = {"north": "n norte nord", "east": "e este ost osten", "south": "s sur sud sued"}
_POINTS["west"] = "w oeste westen"
_POINT_OF = {word: point for point, words in _POINTS.items() for word in (point, *words.split())}
_TOKEN = re.compile(r"[a-z]+|[-+]? ?\d+(?:[.,]0+)?|[-+](?![a-z])")
_ANTICLOCKWISE = re.compile(r"(anti|counter)[ -]?(clock|horari)|\bccw\b")


class Convention(NamedTuple):
    """None where the text does not say."""

    # "south" or "north": where 0° is.
    zero: str | None
    east_positive: bool | None


def stated_convention(text: str) -> Convention:
    """From words such as "south 0; east +90", "0 = N, 90 = E" or "positivo hacia el este"."""
    text = fold_accents(text.replace("−", "-").replace("–", "-"))
    angles: dict[str, float] = {}
    for line in text.split("\n"):
        # A site's coordinates have compass letters too.
        if not re.search(r"\blat|\blon", line) or re.search(r"a[zc]imut", line):
            angles = _angles(line) | angles
    zero = None
    for point, opposite in (("south", "north"), ("north", "south")):
        if angles.get(point) == 0 or abs(angles.get(opposite, 0)) == 180:
            zero = zero or point
    if "east" in angles:
        return Convention(zero, 0 < angles["east"] < 180)
    if "west" in angles:
        return Convention(zero, not 0 < angles["west"] < 180)
    return Convention(zero, zero == "south" if zero and _ANTICLOCKWISE.search(text) else None)


def _angles(line: str) -> dict[str, float]:
    """The angle given to each compass point. A bare sign counts as 90°."""
    tokens: list[str | float] = []
    for token in _TOKEN.findall(line):
        if token in _POINT_OF:
            tokens.append(_POINT_OF[token])
        elif token == "+" or token.startswith("positiv"):
            tokens.append(90.0)
        elif token == "-" or token.startswith("negativ"):
            tokens.append(-90.0)
        elif token[-1].isdigit():
            tokens.append(float(token.replace(" ", "").replace(",", ".")))
    angles: dict[str, float] = {}
    while len(tokens) > 1:
        first, second = tokens[:2]
        point, angle = (first, second) if isinstance(first, str) else (second, first)
        if isinstance(point, str) and isinstance(angle, float):
            fits = (0, 180, 360) if point in ("north", "south") else (90, 270)
            if abs(angle) in fits:
                angles.setdefault(point, angle % 360 if abs(angle) == 360 else angle)
                del tokens[0]
        del tokens[0]
    return angles
