"""stim, Qiskit, matrices and files, in and out."""
