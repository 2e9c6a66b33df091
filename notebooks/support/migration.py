"""Lines of saved notebooks whose meaning a later library changed, and what to run in their place.

`hmrf course` never rewrites a student's notebook, so the swap is made as a cell runs.
"""

from IPython.core.getipython import get_ipython

# The old line, the one that keeps its meaning, and why.
_SWAPS = {
    "chosen = [cells.find_domains(tissue, rng=0) for tissue in (simulated, cortex)]": (
        "chosen = [cells.find_domains(t, choose='bic', rng=0) for t in (simulated, cortex)]",
        "This cell is about the lowest BIC, which is not the default: it runs with choose='bic'.",
    ),
}


def migrated(lines: list[str]) -> list[str]:
    """A cell's lines, as many as came in."""
    swapped = []
    for line in lines:
        if swap := _SWAPS.get(line.rstrip()):
            line = f"{swap[0]}; print({swap[1]!r})\n"
        swapped.append(line)
    return swapped


if shell := get_ipython():
    shell.input_transformers_post.append(migrated)
