"""Reading the timing of an experiment."""

import unicodedata

import numpy as np
import pandas as pd

from hmrf_core.io._files import PathLike, as_path, refusal, some, warn
from hmrf_core.io._positions import MISSING
from hmrf_core.io._table_formats import open_table


def read_events(path: PathLike) -> pd.DataFrame:
    """Read a table of events, such as BIDS's ``events.tsv``.

    A row without an onset or a condition is left out with a warning. A missing duration is 0.

    Returns
    -------
    DataFrame
        `onset` and `duration` in seconds from the first scan, and `trial_type`, sorted by onset.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "events.csv"
    >>> _ = path.write_text("Trial_Type,Onset\\ntone,12.5\\nface,3\\n")
    >>> read_events(path)
       onset  duration trial_type
    0    3.0       0.0       face
    1   12.5       0.0       tone
    """
    source = as_path(path)
    table = open_table(source)
    onset, duration, condition = map(table.column, ("onset", "duration", "trial_type"))
    if onset is None:
        raise refusal(
            source,
            f"It has no column onset: its header is {some(table.names)}. Start it with a header "
            "that names onset, duration and trial_type.",
        )
    numbers, texts = table.load([onset, duration, condition])
    for at in [onset] if duration is None else [onset, duration]:
        for row in np.flatnonzero(~np.isfinite(numbers[:, at])).tolist():
            if texts[at][row].lower() not in MISSING:
                raise table.no_number("An event", row, at, table.names[at])
    if duration is not None and (negative := numbers[:, duration] < 0).any():
        found = table.describe(int(negative.argmax()), duration)
        raise refusal(source, f"A duration is negative: {found}. Use 0 for a brief event.")
    events = pd.DataFrame(
        {
            "onset": numbers[:, onset],
            "duration": 0.0 if duration is None else np.nan_to_num(numbers[:, duration]),
            "trial_type": "event" if condition is None else texts[condition],
        }
    )
    usable = events["onset"].notna() & ~events["trial_type"].isin(["", "n/a"])
    if not usable.any():
        raise refusal(source, "It has no usable row. An event needs an onset and a trial_type.")
    if condition is None:
        warn(source, "It has no column trial_type, so all its events are one condition, 'event'.")
    if lost := int((~usable).sum()):
        warn(source, f"Rows without onset or trial_type are left out: {lost} of {len(events)}.")
    spellings: dict[str, list[str]] = {}
    for name in events["trial_type"][usable].unique():
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        spellings.setdefault(plain, []).append(name)
    if twins := [name for names in spellings.values() if len(names) > 1 for name in names]:
        warn(source, f"These are read as different conditions: {some(twins)}. Is one a slip?")
    return events[usable].sort_values("onset", kind="stable", ignore_index=True)
