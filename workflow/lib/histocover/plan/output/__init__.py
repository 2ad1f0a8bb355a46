"""The output folder: its lock, its work files, its results and the versions of its inputs."""
