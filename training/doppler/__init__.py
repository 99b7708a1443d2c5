"""Fitting the default Doppler method's perceptrons. `python -m training.doppler -h` says how."""
