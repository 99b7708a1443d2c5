"""Fits the models that read a trace. Each script says how to run it."""
