"""Checks for the assignment on the Potts model."""

import numpy as np
from scipy.special import softmax

from hmrf_core import Graph
from support.checks import Answer, call, close, expect, numbers, slip


def exercise_1(sensor_field: Answer) -> None:
    """The field of a confusion matrix, up to a constant for each site."""
    confusion = np.array([[0.7, 0.2, 0.1], [0.3, 0.6, 0.1], [0.05, 0.15, 0.8]])
    got = numbers(call(sensor_field, np.array([0, 1, 2, -1]), confusion), (4, 3))
    slip(close(got[:3], confusion.T), "These are likelihoods. The field is their logarithm.")
    law = softmax(got, axis=1)
    slip(close(law[:3], confusion), "You read a row of the matrix. The reading picks a column.")
    slip(close(law[3], law[2]), "A pixel under cloud was read as class 2. Its row should be flat.")
    wanted = np.vstack([(confusion / confusion.sum(axis=0)).T, np.full(3, 1 / 3)])
    expect(law, wanted, "For seen = [0, 1, 2, -1], with exp(field) scaled to add to 1 in each row")


def exercise_2(conditionals: Answer) -> None:
    """All local conditionals at once."""
    graph, z, beta = Graph.lattice((2, 2)), np.array([0, 0, 2, 1]), 0.8
    field = np.cos(np.arange(12)).reshape(4, 3)
    votes = graph.adjacency() @ np.eye(3)[z]
    got = numbers(call(conditionals, graph, z, beta, field), (4, 3))
    slip(close(got, softmax(beta * votes, axis=1)), "The field is missing.")
    slip(close(got, softmax(beta * (votes + field), axis=1)), "Beta does not multiply the field.")
    expect(got, softmax(beta * votes + field, axis=1), "On a 2x2 lattice")


def exercise_3(shares: Answer) -> None:
    """Frequencies after burn-in."""
    draws = np.array([[2, 2], [2, 0], [0, 1], [1, 1], [0, 1], [0, 0]])
    hits = np.eye(3)[draws]
    got = numbers(call(shares, draws, 3, 2), (2, 3))
    slip(close(got, hits.mean(axis=0)), "The burn-in is still in there.")
    slip(close(got, hits[2:].sum(axis=0) / 6), "Divide by the number of rows that you kept.")
    expect(got, hits[2:].mean(axis=0), f"For draws = {draws.tolist()} and burn_in = 2")
