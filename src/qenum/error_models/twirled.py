"""The tags by which a circuit or an error model says that it has twirled channels."""

from typing import Any

from qenum.error_models.model_text import texts_of
from qenum.runtime.deadline import in_time
from qenum.runtime.twirl import TAG


def has_twirled(source: Any) -> bool:
    # Comparing is much quicker than printing, and most sources have no tag at all.
    if source == source.without_tags():
        return False
    return any(f"[{TAG}" in text for text in in_time(texts_of(source)))


def tagged(model: Any) -> Any:
    """A detector error model without loops that came from such a source, and may lack the tag."""
    import stim

    result = stim.DetectorErrorModel()
    for each in model:
        tag = each.tag if each.tag.startswith(TAG) else f"{TAG}noise {each.tag}".strip()
        result.append(each.type, each.args_copy(), each.targets_copy(), tag=tag)
    return result
