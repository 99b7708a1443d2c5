"""All that knows EDF and EDF+, for reading and for writing."""
