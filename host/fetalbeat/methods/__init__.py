"""From a `Recording` to `Beats`. A method knows no file; see catalogue.py."""
