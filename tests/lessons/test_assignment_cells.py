import numpy as np
import pytest

from hmrf_core import Graph, cells
from support.assignments.cells import RUBRIC, data, expected
from tests.lessons.answers.cells import RIGHT, em, error, rates


def test_students_get_their_own_data_and_figures():
    assert np.array_equal(data("Ab12").values, data(" ab12 ").values)
    pairs = zip(expected("ab12"), expected("cd34"), strict=True)
    assert sum(abs(one.value - other.value) > one.tolerance for one, other in pairs) >= 4


@pytest.mark.parametrize("student", ["example", "ab12", "cd34"])
def test_an_honest_solution_with_another_seed_is_within_tolerance(student):
    tissue = data(student)
    y, adjacency = tissue.values, Graph.from_points(tissue.coordinates).adjacency()
    size = y.sum(axis=1) / y.sum(axis=1).mean()
    found = cells.find_domains(tissue, rng=99)
    fits = [em(y, size, adjacency, found.posterior, beta, 30) for beta in (0, 0.3, 1)]
    answers = [found.k, *(100 * error(t.argmax(axis=1), tissue.regions) for t in fits)]
    answers += [100 * RIGHT[5](t) for t in fits[::2]]
    answers.append(np.exp(np.ptp(np.log(rates(y, size, fits[2])), axis=0).max()))
    for figure, answer in zip(expected(student), answers, strict=True):
        assert answer == pytest.approx(figure.value, abs=figure.tolerance), figure.what


def test_the_marks_add_up():
    assert sum(marks for marks, _ in RUBRIC) == 100
