"""A monitor's evenly sampled heart rate, turned back into one interval a beat."""
