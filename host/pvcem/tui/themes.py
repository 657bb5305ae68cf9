"""The two themes, and the style sheet that sits beside a module."""

from pathlib import Path

from textual.theme import Theme


def _theme(
    name: str, *, dark: bool, paper: str, ink: str, muted: str, line: str, **colours: str
) -> Theme:
    primary = colours["primary"]
    # Textual would otherwise fade these, which the sun then washes out.
    solid = {f"text-{key}": colours[key] for key in ("primary", "success", "warning", "error")}
    return Theme(
        name=name,
        dark=dark,
        background=paper,
        foreground=ink,
        primary=primary,
        secondary=colours["secondary"],
        accent=colours["accent"],
        success=colours["success"],
        warning=colours["warning"],
        error=colours["error"],
        surface=colours["surface"],
        panel=colours["panel"],
        text_alpha=1.0,
        variables={
            **solid,
            "focus-field": colours["focus"],
            "text": ink,
            "text-muted": muted,
            "text-disabled": muted,
            "border": primary,
            "border-blurred": line,
            "block-cursor-background": primary,
            "block-cursor-foreground": paper,
            "block-cursor-text-style": "bold",
            "block-cursor-blurred-background": colours["panel"],
            "block-cursor-blurred-foreground": ink,
            "block-cursor-blurred-text-style": "bold",
            "input-selection-background": f"{primary} 30%",
            "scrollbar": line,
            "scrollbar-hover": primary,
            "scrollbar-active": primary,
            "scrollbar-background": colours["surface"],
            "scrollbar-background-hover": colours["surface"],
            "scrollbar-background-active": colours["surface"],
            "link-style": "none",
            "link-background-hover": primary,
            "link-color-hover": paper,
        },
    )


# Every colour of text has a contrast of 7:1 or more against the white.
SUNLIGHT = _theme(
    "sunlight",
    dark=False,
    paper="#ffffff",
    ink="#000000",
    muted="#3a3a3a",
    line="#6b6b6b",
    surface="#e9edf3",
    panel="#d8dee8",
    focus="#fff0a8",
    primary="#003a99",
    secondary="#005566",
    accent="#70208a",
    success="#005c1f",
    warning="#7a4100",
    error="#a80000",
)
DARK = _theme(
    "dark",
    dark=True,
    paper="#10141b",
    ink="#eceff4",
    muted="#aab3c2",
    line="#566176",
    surface="#222937",
    panel="#2b3446",
    focus="#1f4a80",
    primary="#7cb7ff",
    secondary="#6fd6e0",
    accent="#d9a6ff",
    success="#6fdc8c",
    warning="#ffc857",
    error="#ff8a8a",
)
THEMES = (SUNLIGHT, DARK)


def styles_beside(module_file: str) -> str:
    """The `.tcss` named like a module, for a `DEFAULT_CSS` that loads only with its widget."""
    return Path(module_file).with_suffix(".tcss").read_text(encoding="utf-8")
