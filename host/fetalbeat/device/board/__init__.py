"""The host's end of the link to the acquisition board, real or virtual."""
