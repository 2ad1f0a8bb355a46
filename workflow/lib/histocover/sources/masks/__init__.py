"""Quality bands, and the clouds, shadows and fill that they mark."""
