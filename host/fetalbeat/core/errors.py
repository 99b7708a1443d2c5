"""The one exception that users are meant to catch."""


class InputError(ValueError):
    """An input or option that cannot be used.

    The message names the file, the cause and the way out. The command line prints it and exits
    with status 2.
    """
