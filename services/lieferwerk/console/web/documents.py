"""Hands out the document of a letter."""

from fastapi import Response
from fastapi.responses import FileResponse

from lieferwerk.console.queries.contract_file import letter
from lieferwerk.console.web.visits import Visit, found


def document(visit: Visit, letter_id: str) -> Response:
    with visit.reading() as session:
        sent = found(letter(session, letter_id), "letter", "Diesen Brief")
    folder = visit.worker.config.data_dir
    path = (folder / (sent.file or "")).resolve()
    # The path comes from a message, and the data folder also holds stores and bank files.
    is_letter = path.is_relative_to((folder / "letters").resolve()) and path.is_file()
    path = found(path if is_letter else None, "document", "Ein Dokument zu diesem Brief")
    shown = "inline" if path.suffix == ".pdf" else "attachment"
    return FileResponse(path, filename=path.name, content_disposition_type=shown)
