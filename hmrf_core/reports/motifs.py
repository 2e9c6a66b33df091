"""The results of `hmrf motifs`."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from hmrf_core import plots
from hmrf_core.io import _motifs as formats
from hmrf_core.motifs import SIGNIFICANT, Motif, Sequences
from hmrf_core.reports.page import Job, Section, count, picture, write_page


def write(folder: Path, sequences: Sequences, motifs: Sequence[Motif], job: Job) -> str:
    """Write the motifs, their sites and the page. Return what was found, in a sentence or two."""
    if motifs:
        formats.write_meme(motifs, folder / "motifs.meme")
    else:  # a file all the same, or an earlier run's motifs would pass for this one's
        counts = np.array([sum(s.count(c) for s in sequences.strings) for c in sequences.letters])
        header = formats.meme_header(sequences.letters, (counts / counts.sum()).tolist(), True)
        (folder / "motifs.meme").write_text(header, encoding="ascii", newline="\n")
    sites = formats.bed_text(motifs, sequences, "sites.bed")
    (folder / "sites.bed").write_text(sites, encoding="utf-8", newline="\n")

    kind = "protein" if sequences.alphabet == "protein" else sequences.alphabet.upper()
    searched = count(len(sequences), f"{kind} sequence")
    searched += f" ({count(sum(map(len, sequences.strings)), 'letter')})"
    sure = (
        "Evidence is a lower bound on the log odds, in nats, of a motif against background alone. "
        f"Only motifs above {SIGNIFICANT:g} nats, or odds of 20 to 1, are reported."
    )
    if motifs:
        found = f"{count(len(motifs), 'motif')} in {searched}. "
        found += f"The best is {motifs[0].consensus}, with {count(len(motifs[0].sites), 'site')}."
        sure += (
            f" The best here has {motifs[0].evidence:,.1f}. That shows a pattern, not its cause: "
            "repeats and duplicated sequences make patterns too."
        )
    else:
        found = f"No significant motif in {searched}."
        sure += " A weak or rare motif can be missed: try more sequences, or shorter ones."
    write_page(
        folder,
        job,
        title="Sequence motifs",
        found=found,
        sure=sure,
        sections=[_section(rank, motif, sequences) for rank, motif in enumerate(motifs, 1)],
        files={
            "motifs.meme": "The matrices, for Tomtom or FIMO. E is exp(-evidence), not MEME's own.",
            "sites.bed": "The sites, in the genome where a sequence is named chr:start-end.",
        },
    )
    return found


def _section(rank: int, motif: Motif, sequences: Sequences) -> Section:
    n, holding = len(sequences), motif.sites["sequence"].nunique()
    strands = " Both strands were searched." * motif.both_strands
    return Section(
        title=f"Motif {rank}: {motif.consensus}",
        text=(
            f"Width {motif.width}, evidence {motif.evidence:,.1f} nats. It has "
            f"{count(len(motif.sites), 'site')}, in {holding:,} of the {n:,} sequences, and their "
            f"mean probability is {motif.sites['probability'].mean():.2f}.{strands} In the logo, "
            "a tall letter is one that the sites agree on."
        ),
        pictures=[
            picture(
                lambda ax: plots.plot_logo(motif, ax),
                f"The logo of {motif.consensus}.",
                (min(10, max(4, 1 + 0.3 * motif.width)), 2.2),
            ),
            picture(
                lambda ax: plots.plot_sites(motif, sequences, ax),
                f"Where the sites of {motif.consensus} lie along the sequences.",
                (7.5, 1.4 + 0.18 * n if n <= 40 else 2.6),
            ),
        ],
    )
