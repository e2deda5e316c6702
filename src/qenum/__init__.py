"""Exact quantum weight enumerators and proven code distances for stim and Qiskit."""

import importlib
from typing import TYPE_CHECKING

from qenum._version import __version__

# CodeAnalysis is left out, so that `from qenum import *` works without Qiskit.
__all__ = [
    "Check",
    "ClassicalEnumerators",
    "Code",
    "CodeError",
    "Decoder",
    "Distance",
    "Enumerator",
    "Enumerators",
    "ErrorModel",
    "ErrorRate",
    "FaultCounts",
    "FaultEnumerators",
    "FaultReport",
    "GaugeEnumerators",
    "Lego",
    "Message",
    "Network",
    "Option",
    "Plan",
    "Report",
    "Result",
    "TensorEnumerator",
    "Timeline",
    "TimelineRow",
    "TooCostlyError",
    "Verification",
    "WeightFunction",
    "__version__",
    "analyze",
    "annotate_task",
    "as_code",
    "as_error_model",
    "as_lego",
    "assert_distance",
    "attach",
    "attached",
    "css",
    "distance",
    "enumerators",
    "equivalent",
    "error_rate",
    "fault_distance",
    "fault_enumerators",
    "from_json",
    "legos",
    "load",
    "logical_class_probabilities",
    "min_weight_logicals",
    "networks",
    "operator_distance",
    "operator_enumerators",
    "plan",
    "screen",
    "sinter_decoders",
    "timeline",
    "to_stim",
    "undetected_error_probability",
    "verify",
]

# Each name is imported when it is first used, so that a script pays only for what it calls.
_HOMES = {
    "Check": "qenum.algebra.checks",
    "ClassicalEnumerators": "qenum.algebra.classical",
    "Code": "qenum.codes.code",
    "CodeAnalysis": "qenum.api.qiskit_pass",
    "CodeError": "qenum.runtime.errors",
    "Decoder": "qenum.api.decoders",
    "Distance": "qenum.distances.result",
    "Enumerator": "qenum.algebra.enumerator",
    "Enumerators": "qenum.algebra.pair",
    "GaugeEnumerators": "qenum.algebra.pair",
    "ErrorModel": "qenum.error_models.model",
    "ErrorRate": "qenum.report.rates",
    "FaultCounts": "qenum.report.fault_counts",
    "FaultEnumerators": "qenum.algebra.faults",
    "FaultReport": "qenum.report.faults",
    "Lego": "qenum.lego.lego",
    "Message": "qenum.runtime.messages",
    "Network": "qenum.lego.network",
    "Option": "qenum.runtime.messages",
    "Plan": "qenum.enumeration.plan",
    "Report": "qenum.report.report",
    "Result": "qenum.report.result",
    "TensorEnumerator": "qenum.algebra.tensor",
    "Timeline": "qenum.report.timeline",
    "TimelineRow": "qenum.report.timeline",
    "TooCostlyError": "qenum.runtime.errors",
    "Verification": "qenum.report.verification",
    "WeightFunction": "qenum.algebra.weights",
    "analyze": "qenum.api.analysis",
    "annotate_task": "qenum.api.plugins",
    "as_code": "qenum.api.reading",
    "as_error_model": "qenum.api.error_models",
    "as_lego": "qenum.api.reading",
    "assert_distance": "qenum.api.plugins",
    "attach": "qenum.api.attaching",
    "attached": "qenum.api.attaching",
    "css": "qenum.api.reading",
    "distance": "qenum.api.proving",
    "enumerators": "qenum.api.enumerating",
    "equivalent": "qenum.api.comparing",
    "error_rate": "qenum.api.error_rates",
    "fault_distance": "qenum.api.proving",
    "fault_enumerators": "qenum.api.fault_enumerating",
    "from_json": "qenum.api.opening",
    "load": "qenum.api.loading",
    "logical_class_probabilities": "qenum.api.noise",
    "min_weight_logicals": "qenum.api.logicals",
    "operator_distance": "qenum.api.operators",
    "operator_enumerators": "qenum.api.operators",
    "plan": "qenum.api.enumerating",
    "screen": "qenum.api.screening",
    "sinter_decoders": "qenum.api.plugins",
    "timeline": "qenum.api.timelines",
    "to_stim": "qenum.api.converting",
    "undetected_error_probability": "qenum.api.noise",
    "verify": "qenum.api.verifying",
}

# A type checker that saw `__getattr__` would take any misspelt name for a member.
if TYPE_CHECKING:
    from qenum import legos, networks
    from qenum.algebra.checks import Check
    from qenum.algebra.classical import ClassicalEnumerators
    from qenum.algebra.enumerator import Enumerator
    from qenum.algebra.faults import FaultEnumerators
    from qenum.algebra.pair import Enumerators, GaugeEnumerators
    from qenum.algebra.tensor import TensorEnumerator
    from qenum.algebra.weights import WeightFunction
    from qenum.api.analysis import analyze
    from qenum.api.attaching import attach, attached
    from qenum.api.comparing import equivalent
    from qenum.api.converting import to_stim
    from qenum.api.decoders import Decoder
    from qenum.api.enumerating import enumerators, plan
    from qenum.api.error_models import as_error_model
    from qenum.api.error_rates import error_rate
    from qenum.api.fault_enumerating import fault_enumerators
    from qenum.api.loading import load
    from qenum.api.logicals import min_weight_logicals
    from qenum.api.noise import logical_class_probabilities, undetected_error_probability
    from qenum.api.opening import from_json
    from qenum.api.operators import operator_distance, operator_enumerators
    from qenum.api.plugins import annotate_task, assert_distance, sinter_decoders
    from qenum.api.proving import distance, fault_distance
    from qenum.api.qiskit_pass import CodeAnalysis as CodeAnalysis
    from qenum.api.reading import as_code, as_lego, css
    from qenum.api.screening import screen
    from qenum.api.timelines import timeline
    from qenum.api.verifying import verify
    from qenum.codes.code import Code
    from qenum.distances.result import Distance
    from qenum.enumeration.plan import Plan
    from qenum.error_models.model import ErrorModel
    from qenum.lego.lego import Lego
    from qenum.lego.network import Network
    from qenum.report.fault_counts import FaultCounts
    from qenum.report.faults import FaultReport
    from qenum.report.rates import ErrorRate
    from qenum.report.report import Report
    from qenum.report.result import Result
    from qenum.report.timeline import Timeline, TimelineRow
    from qenum.report.verification import Verification
    from qenum.runtime.errors import CodeError, TooCostlyError
    from qenum.runtime.messages import Message, Option
else:

    def __getattr__(name: str) -> object:
        if name in ("legos", "networks"):
            return importlib.import_module(f"qenum.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'qenum' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
