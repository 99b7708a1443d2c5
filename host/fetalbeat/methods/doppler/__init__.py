"""Methods for Doppler audio and for the board's recordings."""
