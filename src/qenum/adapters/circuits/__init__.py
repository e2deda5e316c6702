"""The code inside a stim circuit. docs/circuits.md explains the method as a whole."""
