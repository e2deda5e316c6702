"""A code's undetected errors and logical classes, from one sweep in floats.

Each function gives None where a result is too small to be trusted to floats.
"""

from collections.abc import Sequence

import numpy as np

from qenum.error_models.columns import FaultColumns
from qenum.rates.classes import LEAST_TRUSTED, ClassTrellis, narrowest
from qenum.rates.decoding import ClassDecoder
from qenum.rates.postselected import can_be_wrong, postselected_rates
from qenum.rates.sites import Sites
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources


def _trellis(model: FaultColumns, resources: Resources) -> ClassTrellis:
    trellis = narrowest(Sites.of(model), 1, resources.seconds_left * resources.threads, resources)
    trellis.require_one_sum(resources)
    return trellis


def undetected(model: FaultColumns, resources: Resources) -> float | None:
    trellis = _trellis(model, resources)
    try:
        found = postselected_rates(trellis, resources).undetected
    except CodeError:
        return 0.0
    return found if found >= LEAST_TRUSTED or not can_be_wrong(trellis, resources) else None


def of_classes(
    model: FaultColumns, errors: Sequence[Sequence[int]], resources: Resources
) -> list[float] | None:
    """The probability of each error's class, given the syndrome that they share.

    Errors are lists of columns. The list is empty if the syndrome never occurs.
    """
    decoder = ClassDecoder(trellis := _trellis(model, resources))
    syndrome = np.zeros((1, model.source.num_detectors), np.uint8)
    for column in errors[0]:
        syndrome[0, list(model.symptoms[column][0])] ^= 1
    (answer,), (probabilities,) = decoder.decode(np.packbits(syndrome, 1, "little"), resources)
    if not probabilities.any():
        return []
    if (is_tiny := probabilities < LEAST_TRUSTED).any():
        offset = trellis.sites.letters_of(answer[None, : decoder.digits])[0]
        if trellis.reached(trellis.sites.weights > 0, offset, resources)[is_tiny].any():
            return None
    masks = (decoder.outputs ^ answer)[:, decoder.digits :] @ (
        1 << np.arange(model.source.num_observables)
    )
    by_mask = dict(zip(masks.tolist(), probabilities.tolist()))
    return [by_mask.get(_observables(model, error), 0.0) for error in errors]


def _observables(model: FaultColumns, error: Sequence[int]) -> int:
    mask = 0
    for column in error:
        mask ^= model.symptoms[column][1]
    return mask
