"""Functions of `Beats` and the slow channels, which serve every kind of input alike."""
