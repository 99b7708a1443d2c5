"""The acquisition board, real or virtual: its link, and the device that is made of it."""
