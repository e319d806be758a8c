"""Studies of the method itself: the cross-check, and the papers."""
