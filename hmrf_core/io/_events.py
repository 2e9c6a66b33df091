"""Reading the timing of an experiment."""

import csv
import unicodedata
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from hmrf_core.cells.columns import key_of
from hmrf_core.errors import InputError
from hmrf_core.io._files import PathLike, as_path, refusal, some, warn
from hmrf_core.io._positions import MISSING
from hmrf_core.io._table import Row, Table
from hmrf_core.io._table_formats import open_table
from hmrf_core.io._text_table import TextTable


class _Lines(TextTable):
    """A row to a line. BIDS does not quote, and a column of words may hold lone quotation marks."""

    _blocks = Table._blocks

    def _split(self, lines: Iterable[str], first: int) -> Iterator[Row]:
        for number, line in enumerate(lines, first):
            text = line.replace("\t", " ").strip() if self.separator == " " else line
            for quoting in (csv.QUOTE_MINIMAL, csv.QUOTE_NONE):
                reader = csv.reader(
                    [text, ""], delimiter=self.separator, skipinitialspace=True, quoting=quoting
                )
                fields = [field.strip() for field in next(reader)]
                if reader.line_num == 1:  # or else a quotation was still open at the line's end
                    break
            if any(fields):
                yield number, fields


def read_events(path: PathLike, *, condition: str | None = None) -> pd.DataFrame:
    """Read a table of events, such as BIDS's ``events.tsv``.

    A row without an onset or a condition is left out with a warning. A missing duration is 0.

    Parameters
    ----------
    condition : str, optional
        The column that names each event's condition, if that is not `trial_type`.

    Returns
    -------
    DataFrame
        `onset` and `duration` in seconds from the first scan, and `trial_type`, sorted by onset.
        Also `modulation`, which scales each event, if the file has it.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "events.csv"
    >>> _ = path.write_text("Trial_Type,Onset\\ntone,12.5\\nface,3\\n")
    >>> read_events(path)
       onset  duration trial_type
    0    3.0       0.0       face
    1   12.5       0.0       tone
    """
    source = as_path(path, "events")
    try:
        table: Table = _Lines(source, None)
        table.load([])
    except InputError:  # its lines are not rows: it is a workbook, or a quoted field spans lines
        table = open_table(source)
    onset, duration, modulation = map(table.column, ("onset", "duration", "modulation"))
    kind = table.column("trial_type" if condition is None else key_of(str(condition)))
    columns = f"Its columns are {some(table.names, 30)}."
    if onset is None:
        raise refusal(
            source,
            f"It has no column onset: its header is {some(table.names)}. Start it with a header "
            "that names onset, duration and trial_type.",
        )
    if kind is None and condition is not None:
        raise refusal(source, f"It has no column {condition!r} to name the conditions. {columns}")
    numbers, texts = table.load([onset, duration, modulation, kind])
    given = {"onset": onset, "duration": duration, "modulation": modulation}
    places = {name: at for name, at in given.items() if at is not None}
    for at in places.values():
        for row in np.flatnonzero(~np.isfinite(numbers[:, at])).tolist():
            if texts[at][row].lower() not in MISSING:
                raise table.no_number("An event", row, at, table.names[at])
    if duration is not None and (negative := numbers[:, duration] < 0).any():
        found = table.describe(int(negative.argmax()), duration)
        raise refusal(source, f"A duration is negative: {found}. Use 0 for a brief event.")
    events = pd.DataFrame({name: numbers[:, at] for name, at in places.items()})
    if duration is None:
        events.insert(1, "duration", 0.0)
    events.insert(2, "trial_type", "event" if kind is None else texts[kind])
    usable = events["onset"].notna() & ~events["trial_type"].isin(["", "n/a"])
    if not usable.any():
        raise refusal(source, "It has no usable row. An event needs an onset and a trial_type.")
    if kind is None:
        warn(
            source,
            "It has no column trial_type, so all its events are one condition, 'event'. Name "
            f"another as condition= (--condition). {columns}",
        )
    if lost := int((~usable).sum()):
        warn(source, f"Rows without onset or trial_type are left out: {lost} of {len(events)}.")
    events = events[usable].sort_values("onset", kind="stable", ignore_index=True)
    _warn_of_slips(source, events)
    return events.fillna({"duration": 0.0, "modulation": 1.0})


def _warn_of_slips(source: Path, events: pd.DataFrame) -> None:
    names = events["trial_type"]
    if events["duration"].isna().any() and (events["duration"] > 0).any():
        warn(
            source,
            f"Events of {some(names[events['duration'].isna()].unique())} have no duration, though "
            "others do. They are taken as brief, and so weigh as much as an event of 1 s. Fill "
            "them in before you compare conditions.",
        )
    if "modulation" in events and (blank := events["modulation"].isna()).any():
        warn(source, f"Events of {some(names[blank].unique())} have no modulation, and get 1.")
    if repeats := int(events.duplicated().sum()):
        warn(source, f"Repeated rows are added up, which lowers the levels: {repeats} of them.")
    plain = names.map(lambda name: unicodedata.normalize("NFKC", name).casefold().rstrip("."))
    if len(twins := names[names.groupby(plain).transform("nunique") > 1].unique()):
        warn(source, f"These are read as different conditions: {some(twins)}. Is one a slip?")
