"""The folder of results that users keep."""
