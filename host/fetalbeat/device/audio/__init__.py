"""A sound input, such as the jack of a handheld Doppler."""
