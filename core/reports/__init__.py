"""Plots and HTML pages made from result objects."""
