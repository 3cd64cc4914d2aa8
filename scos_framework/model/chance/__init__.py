"""True expectations and percentiles, where a formula in means would only be a guide."""
