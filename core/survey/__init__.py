"""Surveys in memory: grids, points and the frame that places them on the ground."""
