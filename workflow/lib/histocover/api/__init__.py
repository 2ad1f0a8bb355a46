"""The array functions that `histocover.__all__` offers."""
