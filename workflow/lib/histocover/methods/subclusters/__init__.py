"""Subclusters: each cluster is cut in two, and each half again, DEPTH times over."""

DEPTH = 4
LEAVES = 2**DEPTH
"""The smallest subclusters of a cluster, numbered from 0 for aaaa to 15 for bbbb."""
