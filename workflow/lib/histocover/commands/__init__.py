"""One module for each command of `histocover`. Each imports its libraries only when it runs."""
