"""What `histocover init` does: look over the scenes, describe them, and write a config."""
