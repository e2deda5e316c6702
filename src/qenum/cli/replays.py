"""`--verify`: replay a certificate, and print what it proves."""

import json

from qenum.adapters.fault_files import FaultFile
from qenum.api.verifying import is_about_faults, read_certificate, replayed
from qenum.cli import exits
from qenum.cli.advice import with_flags
from qenum.cli.exits import CommandError
from qenum.cli.reports import InputFile, Job, shown_name
from qenum.codes.code import Code
from qenum.report.findings import verdict_on
from qenum.report.views import labelled_text

FORMAT, VERSION = "qenum-verification", 1


class Replay(Job):
    """Its `name` is the certificate's. The command's FILE, if there is one, is the source."""

    def run(self) -> None:
        options = self.options
        data = read_certificate(InputFile.read(self.name).open())
        read = self._source(is_about_faults(data)) if options.files else None
        distance, proved = replayed(data, read.source if isinstance(read, FaultFile) else read)
        origin = read.origin if isinstance(read, Code) else None
        read_as = read.read_as if isinstance(read, FaultFile) else origin and origin.sentence
        claimed = options.claimed_distance
        claim = verdict_on(claimed, distance, {})
        source = shown_name(options.files[0]) if options.files else None
        notes = [with_flags(note) for note in (read.notes if read else ())]
        read_as = read_as and with_flags(read_as)
        if options.json:
            fields = {
                "format": FORMAT,
                "version": VERSION,
                "lower": distance.lower,
                "upper": distance.upper,
                "proved": proved,
                "source": source,
                "read_as": read_as,
                "notes": notes,
                "doubtful": False,
                "claimed_distance": claimed,
                "claim": claim,
            }
            self.output.print(json.dumps(fields))
        else:
            rows = [
                ("proved", proved),
                ("source", f"the same as {source}" if source else "not compared: give its FILE"),
                ("claim", claim and f"d = {claimed} is {claim.replace('refuted', 'REFUTED')}"),
                ("read as", read_as),
                *(("note", note) for note in notes if note.strip(".") not in (read_as or "")),
            ]
            shown = [(label, str(text)) for label, text in rows if text]
            self.output.print(labelled_text(f"{shown_name(self.name)}: the proof holds", shown))
        verdicts = {"refuted": exits.REFUTED, "undecided": exits.UNDECIDED}
        self.verdict = verdicts.get(claim or "", exits.OK)

    def _source(self, of_faults: bool) -> Code | FaultFile:
        """The flags and the file say what is meant, and the certificate must be about that."""
        source, name = self._read(InputFile.read(self.options.files[0])), shown_name(self.name)
        if isinstance(source, FaultFile) and not of_faults:
            raise CommandError(
                f"{name}: The certificate is about a code, and proves no fault distance. "
                "Write one with --faults --certificate."
            )
        if of_faults and not isinstance(source, FaultFile):
            raise CommandError(
                f"{name}: The certificate is about faults, and proves no code's distance. If the "
                "fault distance is meant, add --faults."
            )
        return source
