"""Algorithms that model magnetic bodies and terrain."""
