"""Work that is counted and not timed, so that a result is the same on every machine."""


class Effort:
    """An allowance in estimated seconds."""

    def __init__(self, seconds: float):
        self.left = seconds

    def spend(self, seconds: float) -> bool:
        """Charge for some work, and say whether the allowance covers it."""
        self.left -= seconds
        return self.left >= 0
