"""The command's words for the options and functions that a message names.

An option's keyword is the destination of its flag, so a new flag needs no entry here.
"""

import shlex

from qenum.cli.arguments import FLAGS
from qenum.runtime.messages import Function, Meaning, Message, Wording, spelled

_FUNCTIONS = {
    "qenum.css": "--z-file",
    "qenum.fault_distance": "--faults",
    "qenum.timeline": "--timeline",
    "qenum.to_stim": "--to-stim",
    "qenum.verify": "--verify",
}


def with_flags(message: str | BaseException) -> Message:
    """The message as the command gives it.

    Example:
        >>> with_flags("Line 2 (“n=5”) is short. Pass ‹n=4› or ‹layout='css'›, or raise ‹threads›.")
        'Line 2 (“n=5”) is short. Pass -n 4 or --layout css, or raise --threads.'
    """
    return spelled(message, _spelling)


def _spelling(meaning: Meaning, python: str) -> str:
    if isinstance(meaning, Wording):
        return meaning.command
    if isinstance(meaning, Function):
        return _FUNCTIONS.get(meaning.name, f"{python} in Python")
    name, value = meaning
    if name not in FLAGS:
        return python
    if value is None or value is True:
        return FLAGS[name]
    typed = ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)
    return f"{FLAGS[name]} {shlex.quote(typed)}"
