"""Searching and fetching, which the planner does before any job starts."""
