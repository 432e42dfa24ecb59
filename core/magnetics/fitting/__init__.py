"""Fitting bodies, in 3D or in a section, to an observed anomaly."""
