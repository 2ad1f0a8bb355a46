"""The feature stack: all that later stages know of the imagery, and what makes its layers."""
