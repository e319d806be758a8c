"""Maximum likelihood: the searches, their results and their intervals."""
