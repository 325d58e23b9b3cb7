"""From a grid of cells to a table of checked values."""
