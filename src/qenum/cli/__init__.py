"""The `qenum` command."""

from collections.abc import Sequence

from qenum.cli.exits import INTERRUPTED, explain
from qenum.cli.terminal import complain


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code. Only argparse's `SystemExit` leaves it."""
    try:
        # The imports are inside, so that Ctrl-C or a broken installation has its exit code too.
        from qenum.cli.command import run_command

        return run_command(arguments)
    except (KeyboardInterrupt, BrokenPipeError):
        return INTERRUPTED
    except Exception as error:
        code, message = explain(error)
        complain(message)
        return code
