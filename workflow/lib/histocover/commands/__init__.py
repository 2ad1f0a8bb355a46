"""One module for each command of `histocover`."""
