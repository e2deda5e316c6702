"""Put the library's advice, which names Python keywords, in terms of the command's flags.

The library words each message once, for Python. A keyword that is the destination of a flag is
replaced by that flag, so a new flag needs no entry here. Text in quotes is the user's, and stays.
"""

import re
import shlex

from qenum.cli.arguments import FLAGS

_ONLY_IN_PYTHON = (
    r"assign_parameters|qenum\.Report\.from_json|qenum\.operator_enumerators(?:\([^)]*\))?"
)
# Calls, and advice for which the command has other words. These are replaced first.
_PHRASES = {
    r"qenum\.css\(hx, hz\)": "--z-file",
    r"(?<=Give it to )qenum\.fault_distance": "qenum --faults",
    r"qenum\.fault_distance": "--faults",
    r"qenum\.verify": "--verify",
    r"qenum\.timeline(?:, or --timeline,)?": "--timeline",
    r"qenum\.enumerators\(\.\.\., max_weight=w\)": "--max-weight",
    # The command always gives the distance, and it has no cluster.
    r", or qenum\.distance for the distance alone": "",
    r", or use a cluster with executor=": "",
    r"(?<=seconds or )None": "inf",
    rf"(?P<call>{_ONLY_IN_PYTHON})(?:\s+in\s+Python)?": r"\g<call> in Python",
}
_KEYWORD = "|".join(FLAGS)
_NOT_A_WORD = "|".join(name for name in FLAGS if "_" in name)
# A quoted line may hold quotation marks of its own, so it ends at the last one that can close it.
_QUOTED = r"""\(“.*?”\)(?![^“]*”)|“.*?”(?![^“]*”)|(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)"""
_VALUE = r"""-?\d+(?:\.\d+)?|[A-Za-z]\w*|'[^']*'|"[^"]*"|\[\d[\d, ]*\]"""
_TOKEN = re.compile(
    "|".join(
        [
            _QUOTED,
            *(f"(?P<phrase{index}>{phrase})" for index, phrase in enumerate(_PHRASES)),
            rf"(?<![\w.-])(?P<keyword>{_KEYWORD})=(?:(?P<example>, such as )?(?P<value>{_VALUE}))?",
            # A plain word, such as "tick", is a keyword only as the subject of a check on it.
            rf"(?<![\w.-])(?P<bare>(?:{_NOT_A_WORD})\b|^(?:{_KEYWORD})(?= must be ))",
        ]
    ),
    re.DOTALL,
)


def with_flags(message: str) -> str:
    """The message as the command gives it.

    Example:
        >>> with_flags("Line 2 (“n=5”) is short. Pass n=4 or layout='css', or raise time_limit.")
        'Line 2 (“n=5”) is short. Pass -n 4 or --layout css, or raise --time-limit.'
    """
    return _TOKEN.sub(_replacement, message)


def _replacement(match: re.Match[str]) -> str:
    for index, words in enumerate(_PHRASES.values()):
        if match[f"phrase{index}"]:
            return match.expand(words)
    if not (name := match["keyword"] or match["bare"]):
        return match[0]
    value = match["value"]
    if value in (None, "True"):
        return FLAGS[name]
    if value[0] == "[":
        value = value[1:-1].replace(" ", "")
    elif value[0] in "'\"":
        value = shlex.quote(value[1:-1])
    return f"{FLAGS[name]}{match['example'] or ' '}{value}"
