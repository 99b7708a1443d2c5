"""Print the table of docs/speed.md, or the rows of some of its parts."""

import sys
from importlib import import_module

from benchmarks.speed.figures import print_figures

# Each is a module here with a function `measure`.
PARTS = ("doppler", "ecg", "growth", "published", "report", "start", "kernels", "cortex_m4")


def main(parts: list[str]) -> None:
    if unknown := [part for part in parts if part not in PARTS]:
        sys.exit(f"There is no part {unknown[0]!r}. Use any of: {', '.join(PARTS)}.")
    modules = [import_module(f"{__package__}.{part}") for part in parts or PARTS]
    print_figures(figure for module in modules for figure in module.measure())


if __name__ == "__main__":
    main(sys.argv[1:])
