"""Continuation of gravity and magnetic fields, and the depth of their sources."""
