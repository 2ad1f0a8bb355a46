"""Files and archives: listing them, and reading their headers and stored numbers."""
