"""The marker's figures: different for each student, and within an honest student's reach."""

import re

import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from hmrf_core import Graph, potts
from support.assignments import log_z, seed
from support.assignments import potts as restoring
from support.assignments.__main__ import main
from tests.lessons.answers.log_z import RIGHT as LOG_Z_TOOLS
from tests.lessons.answers.potts import RIGHT as POTTS_TOOLS
from tests.lessons.parts import LESSONS, NOTEBOOKS, each


@each([path for path in NOTEBOOKS if path not in LESSONS])
def test_one_command_prints_each_students_figures_and_the_rubric(path, capsys):
    main([path.stem, "s1001", "s1002"])
    first, second, rubric = capsys.readouterr().out.split("\n\n")
    assert "Question 1" in first
    assert first.splitlines()[1:] != second.splitlines()[1:]
    assert sum(map(int, re.findall(r"^ {2,4}(\d+)  ", rubric, re.MULTILINE))) == 100
    assert "open question" in path.read_text(encoding="utf-8").lower()


def test_an_id_gives_one_seed_however_it_is_typed():
    assert seed(" AB12 ", "potts") == seed("ab12", "potts") != seed("ab12", "cells")
    with pytest.raises(ValueError, match="empty"):
        seed(" ", "potts")


def assert_within(figures, question, found):
    wanted = [figure for figure in figures if figure.question == question]
    for figure, value in zip(wanted, found, strict=True):
        assert abs(value - figure.value) <= figure.tolerance, figure


@pytest.mark.parametrize("student", ["s1001", "s1002"])
def test_an_honest_restoration_earns_the_marks(student):
    (truth, seen, confusion), figures = restoring.data(student), restoring.expected(student)
    graph, rng, errors = Graph.lattice(truth.shape), np.random.default_rng(7), []
    field, cloud = POTTS_TOOLS[1](seen.ravel(), confusion), seen.ravel() < 0
    for beta in (0, 0.6, 1.2, 3):
        options, draws = {"method": "gibbs", "field": field, "rng": rng}, [field.argmax(axis=1)]
        for _ in range(500):
            draws.append(potts.sample(graph, 3, beta, sweeps=1, start=draws[-1], **options).labels)
        shares = POTTS_TOOLS[3](np.array(draws), 3, 101)
        wrong = shares.argmax(axis=1) != truth.ravel()
        errors.append(wrong[~cloud].mean())
        if beta == 1.2:
            assert_within(figures, 4, [wrong[cloud].mean(), shares[cloud].max(axis=1).mean()])
    assert_within(figures, 3, errors)
    assert errors[2] < min(errors[0], errors[3])


@pytest.mark.parametrize("student", ["s1001", "s1002"])
def test_an_honest_ladder_earns_the_marks(student):
    rungs, betas, rng = np.linspace(0, 1.5, 31), np.linspace(0, 1.5, 751), np.random.default_rng(7)
    at_one, fits, likelihoods = [], [], []
    for graph, maps in log_z.data(student):
        u = [potts.sample(graph, 3, b, sweeps=3100, rng=rng).agreements[100:] for b in rungs]
        rises = [LOG_Z_TOOLS[1](u[k], u[k + 1], 0.05) for k in range(30)]
        curve = CubicSpline(rungs, graph.n_sites * np.log(3) + np.cumsum([0, *rises]))
        seen = [potts.agreements(graph, z) for z in maps]
        likelihoods.append(LOG_Z_TOOLS[2](seen, betas, curve(betas)))
        best = betas[likelihoods[-1].argmax()]
        at_one.append(curve(1))
        fits += [best, (5 * curve(best, 2)) ** -0.5]
    figures = log_z.expected(student)
    assert_within(figures, 2, at_one)
    assert_within(figures, 3, fits)
    assert_within(figures, 4, [LOG_Z_TOOLS[3](*likelihoods)])
