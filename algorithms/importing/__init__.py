"""Algorithms that bring in files which QGIS opens badly or not at all."""
