"""One declaration for each page of the window, in a package for each step of the work."""
