"""Planning a run: the lists of its scenes, maps and tiles."""
