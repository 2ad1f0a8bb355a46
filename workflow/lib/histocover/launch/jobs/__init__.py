"""Starting a stage's script, in a process of its own or a copy of the fork server."""
