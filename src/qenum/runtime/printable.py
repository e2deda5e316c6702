"""Messages and reports quote users' text, which must not steer a terminal."""


def printable(text: str, kept: str = "") -> str:
    """With each control character spelled out, apart from those in `kept`."""
    return "".join(c if c.isprintable() or c in kept else repr(c)[1:-1] for c in text)
