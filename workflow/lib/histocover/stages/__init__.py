"""The work of each rule: read its inputs, call the methods, write its outputs."""
