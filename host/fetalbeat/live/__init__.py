"""Monitoring live, from any device.

acquisition   the device, connected again when it is lost -> pieces on one timeline
session       runs that, the recorder and the analysis, each in a thread of its own
analysis      pieces -> a snapshot of the recent past, and the totals for the summary
view          what is shown at one moment: by dashboard in a terminal, by server in a browser
"""
