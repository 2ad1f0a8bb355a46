"""The config: one module for each section, and the loader."""
