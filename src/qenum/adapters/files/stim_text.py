"""stim's circuits and detector error models as text."""

import re
from typing import Any

from qenum.adapters.files.contents import Content
from qenum.adapters.files.text import Text
from qenum.codes.errors import CodeError

_STIM_LINE = re.compile(
    r"^[ \t]*(CX|CZ|CNOT|H|M|MR|MPP|MX|R|RX|TICK|REPEAT|QUBIT_COORDS)\b"
    r"(\(|\[|\s+[\d!]|\s+[XYZ]\d|\s*$)",
    re.I | re.M,
)
_MODEL_LINE = re.compile(
    r"^[ \t]*(error(\[[^]\n]*\])?\([\d.]|(detector|logical_observable)\b[^#\n]*[ \t][DL]\d)",
    re.I | re.M,
)


def looks_like_model(text: Text, suffix: str) -> bool:
    return suffix == ".dem" or bool(_MODEL_LINE.search(text.plain))


def read_model(text: Text) -> Content:
    import stim

    model = _read_stim(text, text.plain, stim.DetectorErrorModel)
    return Content(model, "a detector error model")


def looks_like_stim(text: Text, suffix: str) -> bool:
    return suffix == ".stim" or bool(_STIM_LINE.search(text.plain))


def read_stim(text: Text) -> Content:
    import stim

    return Content(_read_stim(text, text.plain, stim.Circuit), "a stim file")


def _read_stim(whole: Text, text: str, parse: Any) -> Any:
    import stim

    def parses(line: str) -> bool:
        try:
            parse(line + "\n}" * line.endswith("{"))
        except (ValueError, IndexError):
            return line == "}"
        return True

    try:
        return parse(text)
    except (ValueError, IndexError) as error:
        lines = [(n, line.split("#")[0].strip()) for n, line in enumerate(text.split("\n"), 1)]
        content = [line for line in lines if line[1]]
        faulty = next((line for line in content if not parses(line[1])), None)
        if faulty is None:
            raise CodeError(f"The stim file is malformed: {error}") from error
        word, *rest = re.split(r"[\s(\[]+", faulty[1])
        mistyped = word.upper() in stim.gate_data() and re.search(r"\d", faulty[1])
        prose = any(re.fullmatch("[A-Za-z]{2,}[.,:]?", each) for each in rest) and not mistyped
        if faulty is content[0] and len(content) > 1 and prose:
            untitled = "\n" * faulty[0] + "\n".join(text.split("\n")[faulty[0] :])
            return _read_stim(whole, untitled, parse)
        raise whole.error(
            faulty[0], f"is not a stim instruction: {str(error).splitlines()[0]}"
        ) from error
