"""Algorithms that continue potential fields and find source depth."""
