"""From a stack to a map, and from two maps to their change."""
