"""From measured tracks to the current that crosses the bed."""
