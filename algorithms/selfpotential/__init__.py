"""Seepage through river and lake beds, from self-potential."""
