"""From a file to its cells, and from a cell to its number or date."""
