"""What the commands behind the make targets share."""

import sys
from collections.abc import Callable
from typing import NoReturn

from fetalbeat.core.errors import InputError


def run_command(main: Callable[[], int]) -> NoReturn:
    """Exit with the status that `main` returns. An error that the user can mend is one line."""
    try:
        sys.exit(main())
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
