"""The root of the package's errors."""


class LambdaQError(Exception):
    """Something is wrong with a user's input; `str(error)` is the whole message to show."""
