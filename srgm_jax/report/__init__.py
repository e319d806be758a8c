"""Pictures, and the page for a release meeting."""
