"""The colours and signs that both formats share. A verdict always has its sign beside its colour."""

COLOURS = {
    "ink": "1C2430",
    "quiet": "5C6675",
    "rule": "C9CED6",
    "wash": "F3F4F6",
    "white": "FFFFFF",
    "accent": "1F4E79",
    "sky": "DCE8F4",
    "contour": "8FB0D0",
    "confirmed": "1B7048",
    "approximation": "2463A6",
    "refuted": "B3261E",
    "unreadable": "5C6675",
    "undecided": "8F5F00",
    "blush": "FBE4E1",
    "mint": "DDF2E5",
    "cream": "FFF3D1",
}
SIGNS = {"confirmed": "✓", "approximation": "≈", "refuted": "✗", "unreadable": "∅", "undecided": "?"}
