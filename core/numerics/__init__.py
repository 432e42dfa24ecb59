"""Numerical tools that more than one method uses."""
