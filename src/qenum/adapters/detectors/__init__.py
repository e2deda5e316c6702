"""Detectors and observables for a circuit that lacks them.

`parities.py` finds all parities of results that are fixed without noise. The reader of circuits
gives the code at one moment. A parity that one of its logical operators would flip there is an
observable, and the others are detectors. `regions.py` and `local_basis.py` choose small ones.
"""
