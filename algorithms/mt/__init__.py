"""Magnetotellurics and the Hall effect."""
