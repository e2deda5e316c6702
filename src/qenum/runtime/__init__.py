"""Tasks, deadlines, checkpoints, the machine and compilation. Nothing here knows a code."""
