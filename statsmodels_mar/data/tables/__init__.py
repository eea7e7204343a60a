"""From long tables and their cells to numbers."""
