"""Exact quantum weight enumerators and proven code distances for stim and Qiskit."""

from typing import TYPE_CHECKING

from qenum import legos, networks
from qenum._version import __version__
from qenum.algebra.checks import Check
from qenum.algebra.enumerator import Enumerator
from qenum.algebra.pair import Enumerators
from qenum.algebra.tensor import TensorEnumerator
from qenum.algebra.weights import WeightFunction
from qenum.api.analysis import analyze
from qenum.api.attaching import attach, attached
from qenum.api.enumerating import enumerators, plan
from qenum.api.loading import load
from qenum.api.noise import logical_class_probabilities, undetected_error_probability
from qenum.api.operators import operator_distance, operator_enumerators
from qenum.api.plugins import annotate_task, assert_distance
from qenum.api.proving import distance, fault_distance
from qenum.api.reading import as_code, as_lego, css
from qenum.api.timelines import timeline
from qenum.codes.code import Code
from qenum.distances.result import Distance
from qenum.enumeration.plan import Plan
from qenum.lego.lego import Lego
from qenum.lego.network import Network
from qenum.report.report import Report
from qenum.report.timeline import Timeline
from qenum.runtime.errors import CodeError, TooCostlyError

# CodeAnalysis is left out, so that `from qenum import *` works without Qiskit.
__all__ = [
    "Check",
    "Code",
    "CodeError",
    "Distance",
    "Enumerator",
    "Enumerators",
    "Lego",
    "Network",
    "Plan",
    "Report",
    "TensorEnumerator",
    "Timeline",
    "TooCostlyError",
    "WeightFunction",
    "__version__",
    "analyze",
    "annotate_task",
    "as_code",
    "as_lego",
    "assert_distance",
    "attach",
    "attached",
    "css",
    "distance",
    "enumerators",
    "fault_distance",
    "legos",
    "load",
    "logical_class_probabilities",
    "networks",
    "operator_distance",
    "operator_enumerators",
    "plan",
    "timeline",
    "undetected_error_probability",
]


# A type checker that saw `__getattr__` would take any misspelt name for a member.
if TYPE_CHECKING:
    from qenum.api.qiskit_pass import CodeAnalysis as CodeAnalysis
else:

    def __getattr__(name: str) -> type:
        if name != "CodeAnalysis":
            raise AttributeError(f"module 'qenum' has no attribute {name!r}")
        from qenum.api.qiskit_pass import CodeAnalysis

        return CodeAnalysis
