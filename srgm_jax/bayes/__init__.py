"""The posterior: priors, sampling, diagnostics and export."""
