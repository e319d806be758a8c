"""Whole pieces of work: the cross-check, the full analysis, and the papers recomputed."""
