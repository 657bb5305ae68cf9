"""The board: sensor drivers, the sampling loop and the flash log."""

VERSION = "1.2.0"
