"""One sheet, written in each format of workbook that has no writer among fabsched's own libraries.

A cell is text, a number, or a pair of a number and its format. `hidden` are rows, counted from 0.
"""

import struct
import zipfile
from datetime import datetime, timedelta
from pathlib import Path
from xml.sax.saxutils import escape, quoteattr

import xlsxwriter
import xlwt

ERROR = "#REF!"


def _parts(cell):
    return cell if isinstance(cell, tuple) else (cell, "General")


def _filled(rows):
    return [
        (r, c, *_parts(cell))
        for r, row in enumerate(rows)
        for c, cell in enumerate(row)
        if cell is not None
    ]


def write_xls(path, rows, hidden=(), merged=()):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Lots", cell_overwrite_ok=True)
    for row, column, value, code in _filled(rows):
        if value == ERROR:
            sheet.row(row).set_cell_error(column, ERROR)
        else:
            sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))
    for top, left, bottom, right in merged:
        sheet.merge(top, bottom, left, right)
    for row in hidden:
        sheet.row(row).hidden = True
    book.save(path)


def _record(kind, content=b""):
    def seven_bits(number):
        return (
            bytes([number])
            if number < 128
            else bytes([number & 127 | 128]) + seven_bits(number >> 7)
        )

    return seven_bits(kind) + seven_bits(len(content)) + content


def _wide(text):
    return struct.pack("<I", len(text)) + text.encode("utf-16-le")


def _xlsb_sheet(cells, codes, hidden, merged):
    records = [_record(129), _record(148, struct.pack("<4I", 0, 9, 0, 9)), _record(145)]
    for index, (row, column, value, code) in enumerate(cells):
        if not index or cells[index - 1][0] != row:
            records.append(
                _record(0, struct.pack("<IIHBBBI", row, 0, 300, 0, 16 * (row in hidden), 0, 0))
            )
        head = struct.pack("<II", column, codes.index(code))
        if isinstance(value, str):
            records.append(
                _record(3, head + b"\x17") if value == ERROR else _record(6, head + _wide(value))
            )
        else:
            records.append(_record(5, head + struct.pack("<d", value)))
    ranges = [_record(176, struct.pack("<4I", a, c, b, d)) for a, b, c, d in merged]
    return b"".join([*records, _record(146), *ranges, _record(130)])


def write_xlsb(path, rows, hidden=(), merged=(), shift=(0, 0)):
    """`shift` moves the last cell by that many rows and columns."""
    cells = _filled(rows)
    cells[-1] = (cells[-1][0] + shift[0], cells[-1][1] + shift[1], *cells[-1][2:])
    codes = list(dict.fromkeys(["General", *(cell[3] for cell in cells)]))
    count = struct.pack("<I", len(codes))
    styles = [_record(615, count)]
    styles += [
        _record(44, struct.pack("<H", 164 + n) + _wide(code)) for n, code in enumerate(codes)
    ]
    styles += [_record(616), _record(617, count)]
    styles += [_record(47, struct.pack("<HH12x", 0, 164 + n)) for n in range(len(codes))]
    sheets = _record(156, struct.pack("<II", 0, 1) + _wide("rId1") + _wide("Lots"))
    links = (
        '<Relationships><Relationship Id="rId1" Target="worksheets/sheet1.bin"/></Relationships>'
    )
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.bin", _record(143) + sheets + _record(144) + _record(132))
        archive.writestr("xl/_rels/workbook.bin.rels", links)
        archive.writestr(
            "_rels/.rels",
            '<Relationships><Relationship Id="rId1" Target="xl/workbook.bin" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/officeDocument"/></Relationships>',
        )
        archive.writestr("xl/styles.bin", b"".join([*styles, _record(618)]))
        archive.writestr("xl/worksheets/sheet1.bin", _xlsb_sheet(cells, codes, hidden, merged))


def _spans(merged, row, column):
    """How many further rows and columns a cell covers, or None if another one covers it."""
    for top, left, bottom, right in merged:
        if top <= row <= bottom and left <= column <= right:
            return (bottom - top, right - left) if (row, column) == (top, left) else None
    return 0, 0


def _shown(value, code):
    """The text that a spreadsheet shows, for the few formats that the tests use."""
    if "y" in code:
        return (
            f"{datetime(1899, 12, 30) + timedelta(minutes=round(1440 * value)):%Y-%m-%d %H:%M:%S}"
        )
    if ":" in code:
        return f"{int(24 * value)}:{round(1440 * value) % 60:02}:00"
    return {"000000.0": "{:08.1f}", '0.0" h"': "{:.1f} h"}.get(code, "{}").format(value)


def _ods_cell(cell, spans):
    if cell is None or spans is None:
        return "<table:table-cell/>" if spans else "<table:covered-table-cell/>"
    (value, code), text = _parts(cell), escape(_shown(*_parts(cell)))
    facts = (
        f'table:number-rows-spanned="{spans[0] + 1}" table:number-columns-spanned="{spans[1] + 1}" '
    )
    if isinstance(value, str):
        facts += 'table:formula="of:=[.Z9]"' * (value == ERROR)
    elif "y" in code:
        facts += f'office:date-value="{text.replace(" ", "T")}"'
    elif ":" in code:
        facts += 'office:time-value="PT{}H{}M{}S"'.format(*text.split(":"))
    else:
        facts += f'office:value="{value}"'
    return f"<table:table-cell {facts}><text:p>{text}</text:p></table:table-cell>"


def ods_of(rows_xml):
    spaces = " ".join(
        f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"'
        for n in ("office", "table", "text")
    )
    return (
        f"<office:document-content {spaces}><table:table "
        f'table:name="Lots">{rows_xml}</table:table></office:document-content>'
    )


def write_ods(path, rows, hidden=(), merged=()):
    lines = [
        f'<table:table-row table:visibility="{"filter" if r in hidden else "visible"}">'
        + "".join(_ods_cell(cell, _spans(merged, r, c)) for c, cell in enumerate(row))
        + "</table:table-row>"
        for r, row in enumerate(rows)
    ]
    # LibreOffice ends each sheet with all its empty rows.
    lines += ['<table:table-row table:number-rows-repeated="1048000">']
    lines += ['<table:table-cell table:number-columns-repeated="16384"/></table:table-row>']
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", ods_of("".join(lines)))


def write_xml(path, rows, hidden=(), merged=()):
    styles, lines = [], []
    for r, row in enumerate(rows):
        lines.append(f'<Row ss:Hidden="{int(r in hidden)}">')
        for _, c, value, code in _filled([row]):
            styles.append(
                f'<Style ss:ID="s{r}_{c}"><NumberFormat ss:Format={quoteattr(code)}/></Style>'
            )
            kind = "Error" if value == ERROR else "String" if isinstance(value, str) else "Number"
            down, across = _spans(merged, r, c)
            lines.append(f'<Cell ss:Index="{c + 1}" ss:StyleID="s{r}_{c}" ss:MergeDown="{down}" ')
            lines.append(
                f'ss:MergeAcross="{across}"><Data '
                f'ss:Type="{kind}">{escape(str(value))}</Data></Cell>'
            )
        lines.append("</Row>")
    space = "urn:schemas-microsoft-com:office:spreadsheet"
    Path(path).write_text(
        f'<?xml version="1.0"?><Workbook xmlns="{space}" '
        f'xmlns:ss="{space}"><Styles>{"".join(styles)}'
        f'</Styles><Worksheet ss:Name="Lots"><Table>{"".join(lines)}</Table></Worksheet></Workbook>'
    )


def write_html(path, rows, hidden=(), merged=()):
    lines = []
    for r, row in enumerate(rows):
        lines.append('<tr style="display: none">' if r in hidden else "<tr>")
        for c, cell in enumerate(row):
            if spans := _spans(merged, r, c):
                text = "&nbsp;" if cell is None else escape(_shown(*_parts(cell)))
                lines.append(f"<td rowspan={spans[0] + 1} colspan={spans[1] + 1}>{text}</td>")
    Path(path).write_text(f"<html><body><table>{''.join(lines)}</table></body></html>")


def write_xlsx(path, rows, hidden=(), merged=(), **options):
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet("Lots")
        for top, left, bottom, right in merged:
            sheet.merge_range(top, left, bottom, right, None)
        for row, column, value, code in _filled(rows):
            if value == ERROR:
                sheet.write_formula(row, column, "=Z9", None, ERROR)
            else:
                sheet.write(row, column, value, book.add_format({"num_format": code}))
        for row in hidden:
            sheet.set_row(row, options={"hidden": True})


WRITERS = {
    "xlsx": write_xlsx,
    "xls": write_xls,
    "xlsb": write_xlsb,
    "ods": write_ods,
    "xml": write_xml,
    "html": write_html,
}
