"""From sampled signals to harmonics against shaft angle."""
