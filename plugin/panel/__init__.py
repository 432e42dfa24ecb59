"""The panel that refits a magnetic model as it is edited."""
