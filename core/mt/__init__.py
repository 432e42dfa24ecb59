"""Magnetotellurics with Hall conductivity. x is north, y east and z down; time runs as e^{+iωt}."""
