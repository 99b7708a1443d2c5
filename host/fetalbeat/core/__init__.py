"""The values that every other part passes around. Importing this package loads nothing."""
