"""Lesson 00: a right answer unlike the folded one, and the usual wrong ones."""

from itertools import pairwise

RIGHT = {1: lambda z: sum(a == b for a, b in pairwise(z))}
WRONG = {1: [lambda z: sum(a != b for a, b in pairwise(z)), lambda z: 2 * RIGHT[1](z)]}
