"""Flips that cost nothing, and one standard form for the effects that differ only by them."""


class Gauges(dict[int, frozenset[int]]):
    """A basis of the free flips, each under its last detector."""

    def add(self, flips: frozenset[int]) -> None:
        if gauge := self.reduced(flips):
            self[max(gauge)] = gauge

    def reduced(self, flips: frozenset[int]) -> frozenset[int]:
        """Add free flips until no last detector of one is left. This is linear in `flips`."""
        while self and (leading := [detector for detector in flips if detector in self]):
            flips ^= self[max(leading)]
        return flips
