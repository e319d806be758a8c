"""Which column holds what, judged by named evidence."""
