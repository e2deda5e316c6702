"""Choose, at each cut, the window whose group is the code.

The whole of what is measured is the code, unless it takes in a logical operator. It has done so if
it leaves no logical qubit, or holds an observable. A narrower window must then be borne out by the
circuit: it is a level, which the rounds on both sides measure alike, or it leaves out no more
generators than there are observables.

A whole group that passes can still hold too much, such as the checks of a later stage or those on
reference qubits. That shows as a level beyond which a full round passes with nothing new.
"""

import math

from qenum.adapters.circuits.cuts import WHOLE, Cut, Frame, Level, has_one_type
from qenum.adapters.circuits.history import History


class Windows:
    """The frames of a history.

    Attributes:
        frames: The code at each cut that has one.
        switches: Whether the circuit measures operators on its data that anticommute.
        recurs: Whether all that it measures is measured three times or more.
        ambiguous: Whether a few operators could be stabilizers as well as logical ones.
    """

    def __init__(self, history: History, heed_annotations: bool = True):
        self._history, self._heed = history, heed_annotations
        self.ambiguous = False
        self.switches = bool(history.clashes) and any(
            cut.frame().anticommutes for cut in history.cuts
        )
        balanced = [cut for cut in history.cuts if cut.balanced]
        # What is measured a third time, between the first and the last, is no logical operator.
        self.recurs = bool(balanced) and balanced[-1].levels[0].tight[0] + 1 >= balanced[0].position
        checked = [*history.cuts, *filter(None, [history.readout])]
        observed = [cut for cut in checked if cut.slices.observables]
        cuts = history.cuts
        if heed_annotations and any(not self._holds(cut.frame()) for cut in observed):
            # Nothing guards the cuts at which the observables are over.
            cuts = [cut for cut in cuts if cut.position <= max(c.position for c in observed)]
        self.frames = [frame for cut in cuts if (frame := self.best(cut)) is not None]

    def _holds(self, frame: Frame) -> bool:
        return frame.k > 0 and not (frame.disagreement if self._heed else frame.fixed_observables)

    def best(self, cut: Cut) -> Frame | None:
        whole = cut.frame()
        if self._holds(whole):
            return self._rival(cut) or whole
        if self.recurs and not (whole.disagreement or self.switches):
            return None
        levels = [
            each
            for each in cut.levels
            if self.stands_apart(cut, each) or (self.is_major(cut, each) and self._follows(each))
        ]
        if frame := next(filter(self._holds, cut.level_frames(levels)), None):
            return frame
        if not whole.fixed_observables:
            return None
        frame = cut.frame(cut.before_observables())
        left_out = max(len(cut.past) - len(frame.past), len(cut.future) - len(frame.future))
        observables = len(cut.slices.observables)
        return frame if self._holds(frame) and min(frame.k, left_out) <= observables else None

    def _rival(self, cut: Cut) -> Frame | None:
        whole = cut.frame()
        if (cut.balanced and len(cut.levels) == 1) or (self.recurs and not self.switches):
            return None
        for level in reversed(cut.levels):
            if not self.stands_apart(cut, level) or not self._holds(frame := cut.frame(level.wide)):
                continue
            if self.switches and not cut.balanced:
                return frame
            if self.is_major(cut, level):
                if 0 < whole.n - frame.n <= frame.k and whole.k <= frame.k:
                    return frame
                if not self._history.annotated and not has_one_type(frame.stabilizer):
                    self.ambiguous = True
        return None

    @staticmethod
    def is_major(cut: Cut, level: Level) -> bool:
        """Whether the level holds at least half of what is measured, references apart."""
        frame, whole = cut.frame(level.wide), cut.frame()
        return 2 * level.rank + 2 * (whole.n - frame.n) * (whole.n - frame.n <= frame.k) >= len(
            whole.stabilizer.rows
        )

    def _follows(self, level: Level) -> bool:
        """Whether the older generators are measured before the level's round starts, not in it."""
        older, born = level.wide[0], level.tight[0] + 1
        return older == -math.inf or any(older <= at < born for at in self._history.measurements)

    def stands_apart(self, cut: Cut, level: Level) -> bool:
        """Whether a round's worth of measurements parts the level from the other generators."""
        if level.wide == WHOLE:
            return False
        history = self._history
        (older, later), (born, dead) = level.wide, level.tight
        beyond = history.started_between(older, born + 1) if older > -math.inf else 0
        beyond += history.ended_between(-dead - 1, -later) if later > -math.inf else 0
        return beyond >= max(level.rank, history.ended_between(cut.position - 1, -dead))
