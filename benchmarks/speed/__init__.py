"""Speed and memory, as ratios to baselines that are measured in the same run. See docs/speed.md."""

import os

# Set before NumPy loads. The idle threads of its linear algebra spin, which would be counted
# against a baseline.
os.environ["OPENBLAS_NUM_THREADS"] = "1"
