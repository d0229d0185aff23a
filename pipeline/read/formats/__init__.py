"""One module for each file format. Each finds the header and gives the cells under it in blocks."""
