"""`certificate=`: after the search, write the proof of the bounds that it reached."""

import contextlib
import gzip
import json
import os
import pathlib
from dataclasses import dataclass, replace
from typing import Any

from qenum.adapters.files.recognise import read_bytes
from qenum.api.hints import Path
from qenum.api.options import Limits
from qenum.api.output_files import is_same, try_writing, write_whole
from qenum.checker import Refused, parse
from qenum.distances.certificates.claims import Claim, code_claim, fault_claim
from qenum.distances.certificates.merging import is_certificate, merged
from qenum.distances.certificates.proofs import certify
from qenum.distances.code_distance import CodeSearch
from qenum.distances.fault_bounds import Proof
from qenum.distances.fault_witness import symptoms_in
from qenum.distances.faults import FaultSearch
from qenum.distances.result import Distance
from qenum.error_models.faults import Faults
from qenum.error_models.loops import Fault
from qenum.runtime import costs
from qenum.runtime.deadline import OutOfTime
from qenum.runtime.errors import CodeError
from qenum.runtime.tasks import Resources
from qenum.runtime.warn import warn

# The search may use this share of the time limit, and the proof gets all that it leaves.
_SEARCH_SHARE = 1 / 2
_EXCLUSIVE = (
    "A certificate takes all faults as independent, and the higher bound rests on the outcomes of "
    "a channel excluding each other."
)


@dataclass(frozen=True)
class CertificateFile:
    """A path that could be written when the call began, and the limits of the whole call."""

    path: pathlib.Path
    limits: Limits

    @classmethod
    def checked(
        cls, name: Path | None, limits: Limits, *sources: object
    ) -> "CertificateFile | None":
        if name is None:
            return None
        if not isinstance(name, str | os.PathLike):
            raise TypeError(f"certificate must be the path of a file, not {type(name).__name__}.")
        file = cls(pathlib.Path(name), limits)
        try:
            if not file.path.name or os.fspath(name).endswith(("/", os.sep)):
                raise ValueError("it names no file")
            for used in (limits.checkpoint, *sources):
                if isinstance(used, str | os.PathLike) and is_same(used, name):
                    raise ValueError("the job also uses that file")
            _earlier_certificate(file.path)
            try_writing(file.path)
        except (OSError, ValueError) as error:
            raise CodeError(f"{_cannot_save(name, error)} Give another path.") from error
        return file

    @property
    def searching(self) -> Limits:
        return replace(self.limits, seconds=self.limits.seconds * _SEARCH_SHARE)

    @property
    def _resources(self) -> Resources:
        return self.limits.resources.quiet().until(self.limits.deadline)

    def save_code(self, search: CodeSearch, distance: Distance, has_stages: bool) -> None:
        self._save(code_claim(search, distance), distance, self._resources)
        if has_stages:
            warn(
                "The certificate is about the circuit's weakest stage alone, so for the circuit it "
                "proves only the upper bound. Certify the other stages with ‹tick=›."
            )

    def save_faults(self, faults: Faults, proof: Proof, distance: Distance, seed: int) -> None:
        distinct, resources = faults.distinct, self._resources
        resources = resources.until(resources.deadline - costs.WRITTEN_FAULT * len(distinct))
        reason = "The time ran out before the bound was proved again. Raise ‹time_limit›."
        lower, reductions = distance.lower, proof.reductions
        if lower > 1 and not reductions:
            # The bound came from a fold or the channels, and the checker knows neither.
            lower, early = 1, resources.first(_SEARCH_SHARE)
            with contextlib.suppress(OutOfTime), early.enforced():
                again = FaultSearch(distinct)
                again.offer(faults_of_witness(distance))
                again.run(seed, early, counting=0)
                lower, reductions = min(again.lower, distance.lower), again.proof.reductions
                reason = _EXCLUSIVE if len(again.witness) < distance.lower else reason
        claim = fault_claim(distinct, faults_of_witness(distance), lower, reductions)
        self._save(claim, distance, resources, reason)

    def _save(self, claim: Claim, found: Distance, resources: Resources, reason: str = "") -> None:
        """Whatever fails here is a warning, since an error would lose the distance."""
        certificate = certify(claim, resources)
        try:
            old = _earlier_certificate(self.path)
            kept = merged(old, certificate.data) if old else certificate.data
            kept = {key: value for key, value in kept.items() if key != "twirled"}
            kept |= {"twirled": True} if found.twirled else {}
            if kept != old:
                data = json.dumps(kept, separators=(",", ":")).encode() + b"\n"
                plain = self.path.suffix == ".json"
                write_whole(self.path, data if plain else gzip.compress(data, 4, mtime=0))
        except (OSError, ValueError) as error:
            warn(_cannot_save(self.path, error))
            return
        lower, upper = kept["lower"], kept["upper"]
        if lower > found.lower or upper < found.upper:
            warn(
                f"“{self.path}” keeps an earlier proof, which has "
                f"{replace(found, lower=lower, upper=upper).bounds_text()}. This call proved only "
                f"{found.bounds_text()}."
            )
        elif lower < found.lower:
            warn(
                f"The certificate proves only {replace(found, lower=lower).bounds_text()}, though "
                f"the search proved {found.bounds_text()}. {certificate.shortfall or reason}"
            )


def _earlier_certificate(path: pathlib.Path) -> Any:
    """None if there is nothing to lose. Raises `ValueError` if the file holds anything else."""
    if not path.is_file() or not path.stat().st_size:
        return None
    with contextlib.suppress(Refused, CodeError):
        if is_certificate(data := parse(read_bytes(path))):
            return data
    raise ValueError("it holds a file that is no certificate, which was left as it is")


def _cannot_save(name: Path, error: Exception) -> str:
    cause = getattr(error, "strerror", None) or str(error).rstrip(".")
    return f"The certificate cannot be saved as “{os.fspath(name)}”: {cause}."


def faults_of_witness(distance: Distance) -> list[Fault]:
    return [
        (tuple(sorted(detectors)), sum(1 << index for index in observables))
        for detectors, observables in symptoms_in(distance.error_model or ())
    ]


def refuse_for_dense(**options: object) -> None:
    for name, value in options.items():
        if value is not None:
            raise CodeError(
                f"‹{name}=› does not apply to a code given by dense operators, whose distance "
                "comes from its enumerators and has no witness. Give its stabilizers, or leave it "
                "out."
            )
