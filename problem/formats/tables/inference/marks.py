"""Cells in the machines' columns that are no times: marks of qualification, and words like DOWN."""

from itertools import islice

from configs.mapping import Meaning
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.notation.cells import looks_numeric, text_of
from problem.formats.tables.words.spelling import caseless
from problem.formats.tables.words.states import TICKS, flag_of, machine_state

_SAMPLE = 200


def read_marks(table: Table, columns: list[TableColumn], has_time: bool) -> None:
    """Give a meaning to the cells that are no times, such as x, N or DOWN."""
    texts = {text_of(cell) for column in columns for cell in islice(column.filled, _SAMPLE)}
    numbers = {text for text in texts if looks_numeric(text)}
    digits_are_marks = (has_time or table.kind == "qualifications") and numbers <= {"0", "1"}
    crosses_are_no = any(caseless(text) in TICKS for text in texts)
    has_other_yes = any(flag_of(t) and caseless(t) != "x" and not t.isdigit() for t in texts)
    if numbers == {"1"} and not digits_are_marks and len(columns) > 1 and not columns[0].stated:
        text = "every time is 1. If these are marks of qualification, add a column 'time'"
        table.findings.warn(table.grid.origin, text, kind="missing_column")
    for column in columns:
        words = {}
        for cell in column.filled:
            if type(cell) in (int, float) and not digits_are_marks:
                continue
            text = text_of(cell)
            flag = flag_of(text) if digits_are_marks or not text.isdigit() else None
            if caseless(text) == "x" and crosses_are_no:
                flag = False
            elif caseless(text) == "x" and has_other_yes:
                doubt = f"{text!r} stands beside other marks, and may mean qualified or not"
                answers = (Meaning(role="times", words={text: word}) for word in ("yes", "no"))
                table.ask(column, doubt, *answers, kind="word_meaning", row=column.cells[cell])

            if flag is False or (
                flag is None
                and isinstance(cell, str)
                and text[0] > "9"
                and machine_state(text) == "down"
            ):
                words[text] = "no"
            elif flag and (has_time or table.kind == "qualifications"):
                words[text] = "yes"
            elif flag:
                doubt = (
                    f"{text!r} should be a number. If it marks the machine as qualified, add a "
                    "column 'time'"
                )
                table.ask(
                    column,
                    doubt,
                    Meaning(role="times", words={text: "no"}),
                    kind="word_meaning",
                    row=column.cells[cell],
                    template="{text}. If it means not qualified, give {answers}",
                )
        column.set(words=words)
