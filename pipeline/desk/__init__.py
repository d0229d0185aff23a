"""The review desk: the same pages in a browser, with the steps of casework on them."""
