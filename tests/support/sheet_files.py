"""One table in each kind of file that can be imported. We wrote these after the real exports."""

import io
import quopri
import zipfile
from html import escape

import xlsxwriter

SHEET = "xl/worksheets/sheet1.xml"
XML_2003 = (
    '<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n'
    '<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet" '
    'xmlns:ss="urn:schemas-microsoft-com:office:spreadsheet">{}</Workbook>'
)


def zipped(parts):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def xlsx(rows, change=lambda book, sheet: None):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        sheet = book.add_worksheet("List")
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
        change(book, sheet)
    return content.getvalue()


def strict_xlsx(rows):
    old, new = b"schemas.openxmlformats.org/", b"purl.oclc.org/ooxml/"
    parts = parts_of(xlsx(rows)).items()
    return zipped({name: part.replace(old, new).replace(b"/2006", b"") for name, part in parts})


def xlsx_at_root(rows):
    parts = parts_of(xlsx(rows)).items()
    return zipped({n.removeprefix("xl/").replace("workbook", "Book"): part for n, part in parts})


def xml_2003(rows):
    cell = '<Cell><Data ss:Type="String">{}</Data></Cell>'
    lines = ("<Row>" + "".join(cell.format(escape(c)) for c in row) + "</Row>\n" for row in rows)
    return XML_2003.format(f'<Worksheet ss:Name="List"><Table>{"".join(lines)}</Table></Worksheet>')


def ods_with(styles, rows):
    table = f'<table:table table:name="List">{rows}</table:table>'
    content = f"<office:document-content>{styles}{table}</office:document-content>"
    kind = "application/vnd.oasis.opendocument.spreadsheet"
    return zipped({"mimetype": kind, "content.xml": content})


def ods(rows):
    cell = "<table:table-cell><text:p>{}</text:p></table:table-cell>"
    cells = ("".join(cell.format(escape(c)) for c in row) for row in rows)
    return ods_with("", "".join(f"<table:table-row>{row}</table:table-row>" for row in cells))


def html(rows):
    cells = ("".join(f'<td class="c">{escape(c) or "&nbsp;"}</td>' for c in row) for row in rows)
    table = "".join(f"<tr>{row}</tr>\n" for row in cells)
    return f"<html><head><title>List</title></head><body><table>{table}</table></body></html>"


def mhtml(rows):
    return (
        b'MIME-Version: 1.0\nContent-Type: multipart/related;\n\tboundary="----=_NextPart_01"\n\n'
        b"------=_NextPart_01\nContent-Transfer-Encoding: quoted-printable\n"
        b'Content-Type: text/html; charset="windows-1250"\n\n'
        + quopri.encodestring(html(rows).encode("cp1250"))
        + b"\n------=_NextPart_01--\n"
    ).replace(b"\n", b"\r\n")


def drawn(rows, bars, rule, *, is_closed=True):
    """`bars` and `rule` each have what stands at the left, between cells and at the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    head, *body = (bars[0] + bars[1].join(map(str.ljust, row, widths)) + bars[2] for row in rows)
    line = rule[0] + rule[1].join(rule[3] * width for width in widths) + rule[2]
    return "\n".join([line] * is_closed + [head, line, *body] + [line] * is_closed) + "\n"


def sap_list(rows):
    return "25.12.2026   Dynamic List Display   1\n" + drawn(rows, "|||", "|-|-")


def sap_tabs(rows):
    return "25.12.2026\t\tOrders\n\n" + "".join("\t" + "\t".join(row) + "\n" for row in rows)


def psql(rows):
    table = drawn(rows, (" ", " | ", ""), ("-", "-+-", "-", "-"), is_closed=False)
    return f"{table}({len(rows) - 1} rows)\n"


KINDS = {
    "xlsx": xlsx,
    "strict xlsx": strict_xlsx,
    "xlsx at the root": xlsx_at_root,
    "ods": ods,
    "xml 2003": xml_2003,
    "html": html,
    "html in UTF-16": lambda rows: html(rows).encode("utf-16"),
    "mhtml": mhtml,
    "sap list": sap_list,
    "sap list in UTF-16": lambda rows: sap_list(rows).replace("\n", "\r\n").encode("utf-16"),
    "sap tabs": sap_tabs,
    "zipped text": lambda rows: zipped({"a/list.txt": sap_tabs(rows), "__MACOSX/._list": "x"}),
    "psql": psql,
    "mysql": lambda rows: drawn(rows, ("| ", " | ", " |"), ("+-", "-+-", "-+", "-")),
    "box": lambda rows: drawn(rows, "│││", "├┼┤─"),
    "markdown": lambda rows: drawn(rows, "|||", ("|:", "|:", "|", "-"), is_closed=False),
    "spaces": lambda rows: drawn(rows, ("", "  ", ""), ("", "  ", "", "-"), is_closed=False),
}


def as_bytes(content):
    return content.encode() if isinstance(content, str) else content
