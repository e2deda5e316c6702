"""Write certificates. Nothing here has to be trusted, since `checker.py` replays all of it."""
