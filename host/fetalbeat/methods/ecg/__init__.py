"""Beats from the fetal ECG, taken from the scalp or from the mother's abdomen."""
