from matplotlib.figure import Figure

from hmrf_core import cells, fmri, plots

NAME = r"$\nosuch$"  # as a formula, it cannot be drawn


def test_a_name_with_dollar_signs_is_drawn_as_text():
    tissue, truth = cells.simulate(200, 2, rng=0), fmri.simulate(rng=0)
    table = cells.markers(tissue, cells.find_domains(tissue, 2, rng=0))
    result = fmri.analyse(truth.run, truth.parcels, sweeps=300, rng=0)
    figure = Figure()
    axes = figure.subplots(4)
    plots.plot_domains(tissue, [NAME] * 200, axes[0])
    plots.plot_markers(table.assign(gene=NAME + table["gene"].astype(str)), axes[1])
    plots.plot_brain(result, label=NAME, ax=axes[2])
    plots.plot_hrf(result, {1: NAME}, ax=axes[3])
    figure.draw_without_rendering()
    assert axes[0].get_legend().get_texts()[0].get_text() == NAME
