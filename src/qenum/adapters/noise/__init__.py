"""A Clifford circuit and its noise, as Qiskit users hold them, as the same noisy stim circuit."""
