"""Land-cover maps from satellite scenes, without training data."""
