"""`--verify`: replay a certificate, and print what it proves."""

from qenum.api.verifying import is_about_faults, read_certificate, replayed
from qenum.cli import exits
from qenum.cli.exits import CommandError
from qenum.cli.reports import InputFile, Job, shown_name
from qenum.codes.code import Code
from qenum.error_models.model import ErrorModel
from qenum.report.verification import Verification


class Replay(Job):
    """Its `name` is the certificate's. The command's FILE, if there is one, is the source."""

    def run(self) -> None:
        options = self.options
        data = read_certificate(InputFile.read(self.name).open())
        read = self._source(is_about_faults(data)) if options.files else None
        distance, proved = replayed(data, read, bare=bool(options.bare))
        origin = read.origin if isinstance(read, Code) else None
        read_as = (
            read.read_as if isinstance(read, ErrorModel) else origin.sentence if origin else None
        )
        verification = Verification(
            distance,
            proved,
            shown_name(options.files[0]) if options.files else None,
            read_as,
            read.notes if read else (),
            options.claimed_distance,
            shown_name(self.name),
        )
        self._print(verification)
        self.verdict = exits.FOR_CLAIM[verification.claim]

    def _source(self, of_faults: bool) -> Code | ErrorModel:
        """The flags and the file say what is meant, and the certificate must be about that."""
        source, name = self._read(InputFile.read(self.options.files[0])), shown_name(self.name)
        if isinstance(source, ErrorModel) and not of_faults:
            raise CommandError(
                f"{name}: The certificate is about a code, and proves no fault distance. "
                "Write one with --faults --certificate."
            )
        if of_faults and not isinstance(source, ErrorModel):
            raise CommandError(
                f"{name}: The certificate is about faults, and proves no code's distance. If the "
                "fault distance is meant, add --faults."
            )
        return source
