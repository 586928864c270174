"""Which files a report consists of, and where they go."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from pathlib import Path

from ...core.errors import InputError
from ...core.formats import json_text
from ...core.names import slug
from ...core.outputs import Outputs, staged
from ...core.progress import Progress, silent
from ...core.threads import meanwhile
from ...metrology.evaluation.inspection import Inspection
from ...metrology.evaluation.summary import summarise
from ...metrology.measurement import Measurement
from .findings import Findings
from .page import report_html
from .point_tables import BULK, deviations_csv, write_points
from .record import characteristics_csv, report_json
from .summary import capability_csv, summary_csv, summary_html

_JOB = "inspect"


def write_inspection(
    inspection: Inspection, folder: str | Path, *, pdf: bool = False, qif: bool = False, progress: Progress = silent
) -> list[Path]:
    """Write report.html, report.json, characteristics.csv and deviations.csv, and on request report.pdf and report.qif.

    An unedited report.pdf or report.qif of an earlier run is renewed, so that it tells no older story.
    """
    with staged(folder, inspection.inputs, job=_JOB) as outputs:
        _write_report(inspection, outputs, "", pdf, qif, progress)
    return outputs.files


def write_summary(
    inspections: Iterable[Inspection],
    folder: str | Path,
    *,
    pdf: bool = False,
    qif: bool = False,
    progress: Progress = silent,
) -> list[Path]:
    """Write each part's report into a subfolder of its own, and summary.html, .json, .csv and capability.csv."""
    names: list[str] = []

    def written(outputs: Outputs) -> Iterator[Inspection]:
        for inspection in inspections:
            names.append(_folder_name(inspection, names))
            outputs.protect(inspection.inputs)
            _write_report(inspection, outputs, f"{names[-1]}/", pdf, qif, progress)
            yield inspection
            del inspection

    with staged(folder, job=_JOB) as outputs:
        summary = summarise(written(outputs))
        outputs.write("summary.html", summary_html(summary, names))
        outputs.write("summary.json", json_text(summary.as_dict()))
        outputs.write("summary.csv", summary_csv(summary))
        if summary.characteristics:
            outputs.write("capability.csv", capability_csv(summary))
    return outputs.files


def write_simulation(measurement: Measurement, path: str | Path) -> Path:
    """Write a simulated measurement as a CSV file that says so, and that states its stylus radius."""
    if not measurement.simulated:
        raise InputError("write_simulation marks its file as simulated, and this measurement is not")
    path = Path(path)
    with staged(path.parent) as outputs:
        write_points(measurement, outputs.path(path.name))
    return path


def _write_report(
    inspection: Inspection, outputs: Outputs, prefix: str, pdf: bool, qif: bool, progress: Progress
) -> None:
    outputs.warn_of(f"{prefix}report.pdf", f"{prefix}report.qif")
    findings = Findings(inspection)

    def texts() -> dict[str, str]:
        table = {"characteristics.csv": characteristics_csv(inspection)} if inspection.characteristics else {}
        return {"report.html": report_html(findings), "report.json": report_json(findings)} | table

    progress("report", 0.0)
    blocks = deviations_csv(inspection, progress)
    begun = list(islice(blocks, 2))  # This loads what the table needs, so that two threads never import at once.
    with meanwhile(texts, if_so=len(inspection.surface) >= BULK) as written:
        outputs.write(f"{prefix}deviations.csv", chain(begun, blocks))
        progress("report", 0.5)
    for name, text in written().items():
        outputs.write(f"{prefix}{name}", text)
    outputs.list_last(f"{prefix}deviations.csv")
    if pdf or outputs.is_ours(f"{prefix}report.pdf"):
        from .pdf import report_pdf

        progress("report.pdf", 0.0)
        outputs.write(f"{prefix}report.pdf", report_pdf(findings))
    if qif or outputs.is_ours(f"{prefix}report.qif"):
        from .qif.results import qif_results

        progress("report.qif", 0.0)
        outputs.write(f"{prefix}report.qif", qif_results(findings))


def _folder_name(inspection: Inspection, taken: list[str]) -> str:
    """The file's name and the serial number, in letters that every file system takes."""
    stem, serial = Path(inspection.measurement.file_name).stem, inspection.serial
    words = stem if serial in stem else f"{stem} {serial}"
    name = slug(words, f"part-{len(taken) + 1}", keep="-", length=60)
    used = {other.casefold() for other in taken}
    return next(trial for n in range(1, len(taken) + 2) if (trial := name + f"-{n}" * (n > 1)).casefold() not in used)
