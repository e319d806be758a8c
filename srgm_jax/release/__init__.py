"""Deciding: the cost of a release, and the time that makes it least."""
