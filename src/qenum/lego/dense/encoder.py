"""The encoding map itself, for a network with so few dangling legs that it can be held."""

import math
import sys
from dataclasses import replace

import numpy as np

from qenum.algebra.balls import Ball
from qenum.enumeration.pieces import Query
from qenum.lego.dense.gauge import balanced
from qenum.lego.dense.layout import all_dense, without_gates
from qenum.lego.dense.products import Operand, Tensor, contract, greedy_path, plan_contraction
from qenum.lego.network import Wiring
from qenum.runtime.tasks import Resources


def encoding_map(wiring: Wiring, query: Query, resources: Resources, seconds: float) -> Ball | None:
    """A matrix with the network's enumerators, or None if it takes too long or does not fit."""
    layout = all_dense(without_gates(wiring, query), query)
    inputs, sizes = tuple(tensor.edges for tensor in layout.tensors), tuple(layout.sizes)
    output = *sorted(layout.qubits, key=layout.qubits.__getitem__), *sorted(layout.traced)
    operands = tuple(Operand(edges, 0, False, None) for edges in inputs)
    paths = [greedy_path(inputs, output, sizes, 1)]
    plan = plan_contraction(operands, output, sizes, paths, lambda _: 1, False, resources.memory)
    if plan.seconds > seconds or plan.memory > resources.memory:
        return None
    tensors = [Tensor.constant(each, 1) for each in balanced(layout)]
    here = replace(resources, executor=None, checkpoint=None)
    found = contract(plan, tensors, here, lambda _: None)
    assert found.errors is not None
    rows = math.prod(sizes[edge] for edge in layout.qubits)
    values = found.values.reshape(rows, -1)
    # The smallest float covers whatever underflowed.
    errors = found.errors.reshape(rows, -1) + sys.float_info.min
    scale = np.max(abs(values) + errors)
    return Ball(values / scale, errors / scale)
