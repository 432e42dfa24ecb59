"""The plugin's life in QGIS, and getting it there."""
