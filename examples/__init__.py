"""Worked examples, run in QGIS without its window by scripts/run."""
