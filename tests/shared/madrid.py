"""The example of Anexo III."""

MADRID = [
    (-44.4, 0), (-44.4, 27.1), (-31.3, 27.1), (-31.3, 20.4), (-17.7, 20.4), (0.4, 26.4),
    (22.7, 20.5), (34.4, 20.5), (34.4, 41.3), (58.4, 41.3), (58.4, 0),
]  # fmt: skip
# As the annex reads them by eye. Measured, A5 is 0.75.
PRINTED_FILLS = {
    "B4": 0.25, "A5": 0.5, "A6": 0.75, "B6": 1, "C6": 0.25, "A8": 1, "B8": 0.5, "A10": 0.25,
}  # fmt: skip
MEASURED_FILLS = PRINTED_FILLS | {"A5": 0.75}
