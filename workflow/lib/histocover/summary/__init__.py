"""The parts of summary.json. docs/outputs.md lists its fields."""
