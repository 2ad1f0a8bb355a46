"""The feature stack: its band groups, and how the layers of each are made."""
