"""From stations at their own heights to a level grid, through a layer of free sign."""
