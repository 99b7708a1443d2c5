"""False signals: stretches of a trace that show the mother's rate, or a doubled or halved one.

`judgement` gives each second its odds, and `stretches` turns those into events.
"""
