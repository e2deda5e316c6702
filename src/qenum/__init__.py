"""Exact quantum weight enumerators and proven code distances for stim and Qiskit."""

import importlib
from typing import TYPE_CHECKING

from qenum._version import __version__ as __version__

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
    from qenum import legos as legos
    from qenum import networks as networks
    from qenum.algebra.checks import Check as Check
    from qenum.algebra.classical import ClassicalEnumerators as ClassicalEnumerators
    from qenum.algebra.enumerator import Enumerator as Enumerator
    from qenum.algebra.faults import FaultEnumerators as FaultEnumerators
    from qenum.algebra.pair import Enumerators as Enumerators
    from qenum.algebra.pair import GaugeEnumerators as GaugeEnumerators
    from qenum.algebra.tensor import TensorEnumerator as TensorEnumerator
    from qenum.algebra.weights import WeightFunction as WeightFunction
    from qenum.api.analysis import analyze as analyze
    from qenum.api.attaching import attach as attach
    from qenum.api.attaching import attached as attached
    from qenum.api.comparing import equivalent as equivalent
    from qenum.api.converting import to_stim as to_stim
    from qenum.api.decoders import Decoder as Decoder
    from qenum.api.enumerating import enumerators as enumerators
    from qenum.api.enumerating import plan as plan
    from qenum.api.error_models import as_error_model as as_error_model
    from qenum.api.error_rates import error_rate as error_rate
    from qenum.api.fault_enumerating import fault_enumerators as fault_enumerators
    from qenum.api.loading import load as load
    from qenum.api.logicals import min_weight_logicals as min_weight_logicals
    from qenum.api.noise import logical_class_probabilities as logical_class_probabilities
    from qenum.api.noise import undetected_error_probability as undetected_error_probability
    from qenum.api.opening import from_json as from_json
    from qenum.api.operators import operator_distance as operator_distance
    from qenum.api.operators import operator_enumerators as operator_enumerators
    from qenum.api.plugins import annotate_task as annotate_task
    from qenum.api.plugins import assert_distance as assert_distance
    from qenum.api.plugins import sinter_decoders as sinter_decoders
    from qenum.api.proving import distance as distance
    from qenum.api.proving import fault_distance as fault_distance
    from qenum.api.qiskit_pass import CodeAnalysis as CodeAnalysis
    from qenum.api.reading import as_code as as_code
    from qenum.api.reading import as_lego as as_lego
    from qenum.api.reading import css as css
    from qenum.api.screening import screen as screen
    from qenum.api.timelines import timeline as timeline
    from qenum.api.verifying import verify as verify
    from qenum.codes.code import Code as Code
    from qenum.distances.result import Distance as Distance
    from qenum.enumeration.plan import Plan as Plan
    from qenum.error_models.model import ErrorModel as ErrorModel
    from qenum.lego.lego import Lego as Lego
    from qenum.lego.network import Network as Network
    from qenum.report.fault_counts import FaultCounts as FaultCounts
    from qenum.report.faults import FaultReport as FaultReport
    from qenum.report.rates import ErrorRate as ErrorRate
    from qenum.report.report import Report as Report
    from qenum.report.result import Result as Result
    from qenum.report.timeline import Timeline as Timeline
    from qenum.report.timeline import TimelineRow as TimelineRow
    from qenum.report.verification import Verification as Verification
    from qenum.runtime.errors import CodeError as CodeError
    from qenum.runtime.errors import TooCostlyError as TooCostlyError
    from qenum.runtime.messages import Message as Message
    from qenum.runtime.messages import Option as Option
else:
    # CodeAnalysis is left out, so that `from qenum import *` works without Qiskit.
    __all__ = sorted({*_HOMES, "__version__", "legos", "networks"} - {"CodeAnalysis"})

    def __getattr__(name: str) -> object:
        if name in ("legos", "networks"):
            return importlib.import_module(f"qenum.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module 'qenum' has no attribute {name!r}")
        globals()[name] = getattr(importlib.import_module(_HOMES[name]), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
