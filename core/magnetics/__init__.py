"""Magnetic bodies and terrain relief in 3D, with self-demagnetisation."""
