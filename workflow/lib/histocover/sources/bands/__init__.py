"""Band names: each sensor's, the common ones, and those that a user asks for."""
