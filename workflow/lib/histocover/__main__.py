"""`python -m histocover`."""

from histocover.cli import main

main()
