"""Reads and alters PDFs, as a customer's tools would."""

import json

from pypdf import PdfReader, PdfWriter


def page_texts(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def attached(path):
    return {name: json.loads(content) for name, [content] in PdfReader(path).attachments.items()}


def save_with(path, attachments):
    """The same pages, saved by another program with these attachments."""
    writer = PdfWriter()
    for page in PdfReader(path).pages:
        writer.add_page(page)
    for name, content in attachments.items():
        writer.add_attachment(name, content if isinstance(content, bytes) else json.dumps(content))
    writer.write(path)
