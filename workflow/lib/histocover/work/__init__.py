"""The work folder: where its files lie, and what the stages hand on to each other in them."""
