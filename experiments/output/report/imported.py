"""Our results beside those stored in the file that a study was imported from."""

from ...analysis.result import Result, evidence_of
from .page import Section, Table, Text
from .wording import fixed, number


def imported_section(result: Result) -> Section:
    evidence, heading = evidence_of(result), "Beside the imported file"
    if (table := evidence.study.written.imported) is None:
        return Section(heading, [])
    rows, remarks = [], []
    if table.stored_value and (ours := evidence.as_stored) is not None:
        difference = f"{ours / table.stored_value - 1:+.1%}"
        rows.append(("Factor of safety", number(table.stored_value, 4), number(ours, 4), difference))
        remarks += ["Both F are at the file's own values, in imported.values, and not at the means."] * bool(
            table.values
        )
    if table.stored_beta is not None:
        difference = f"{result.beta - table.stored_beta:+.2f}" if 0 < result.pf < 1 else ""
        rows.append(("Reliability index, β", fixed(table.stored_beta), fixed(result.beta), difference))
        remarks.append("A search in each sample gives a lower β than one slip surface does.")
    origin = f"The study was imported from {table.file or 'a file'}"
    origin += f", analysis “{table.analysis}”" * bool(table.analysis) + f" ({table.method})" * bool(table.method)
    remarks.append("A stored result can be older than its model, and the study may have been edited since.")
    figures = Table(("", f"Stored by {table.maker}", "geobeta", "Difference"), rows, " ".join(remarks))
    return Section(heading, [Text(f"{origin}."), figures] if rows else [Text(f"{origin}, which stores no result.")])
