"""The samplers again, tuned. Read `_gibbs.py` and `_swendsen_wang.py` first.

What makes them quick: random bits made a block at a time in a loop that vectorises; integer
thresholds in place of `exp`; unsigned indices, which need no test for a negative one; and
arithmetic in place of branches that the processor cannot predict.

Each takes `seed`, and one buffer seen as 64-bit `words` and as 32-bit `bits`. Each fills `trace`.
"""

import numpy as np

from hmrf_core._jit import kernel
from hmrf_core._types import Array

BLOCK = 2048  # random numbers made at a time: they stay in the first-level cache
_GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@kernel
def _refill(seed: np.uint64, words: Array, count: int) -> np.uint64:
    """Make `count` numbers of 31 bits by SplitMix64, and return the next seed."""
    for k in range((count + 1) // 2):
        seed += _GOLDEN
        x = (seed ^ (seed >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        words[k] = (x ^ (x >> np.uint64(31))) & np.uint64(0x7FFFFFFF7FFFFFFF)
    return seed


@kernel
def swendsen_wang(
    before: Array, others: Array, q: int, bond: Array, z: Array, parent: Array, bonds: Array,
    seed: np.uint64, words: Array, bits: Array, trace: Array,
) -> None:  # fmt: skip
    """Any graph. A parent always has a smaller index than its child."""
    n, sweeps, one = len(z), len(trace), np.uint64(1)
    for t in range(sweeps + 1):  # placing bonds counts U, so the last round only does that
        u = 0
        for begin in range(0, n, BLOCK):
            size = min(BLOCK, n - begin)
            seed = _refill(seed, words, size)
            for k in range(size):
                i = np.uint64(begin + k)
                j = before[i]
                agree = (z[i] == z[j]) & (i != j)
                u += agree
                tied = np.uint64(agree & (bits[k] < bond))
                parent[i] = (parent[j] & -tied) | (i & (tied - one))

        for begin in range(0, len(others), BLOCK):
            block = others[begin : begin + BLOCK]
            seed = _refill(seed, words, len(block))
            # Gather the bonds first. One that joins the same two trees as the last is not needed.
            count, last = np.uint64(0), np.uint64(0)
            for k in range(len(block)):
                i, j = block[k, 0], block[k, 1]
                agree = z[i] == z[j]
                u += agree
                tied = np.uint64(agree & (bits[k] < bond))
                pair = np.uint64(parent[i]) << np.uint64(32) | np.uint64(parent[j])
                bonds[count] = pair
                count += tied & np.uint64(pair != last)
                last = (pair & -tied) | (last & (tied - one))
            for k in range(count):
                above_i, above_j = bonds[k] >> np.uint64(32), bonds[k] & np.uint64(0xFFFFFFFF)
                a, b = parent[parent[above_i]], parent[parent[above_j]]
                while (parent[a] != a) | (parent[b] != b):
                    parent[a], parent[b] = parent[parent[a]], parent[parent[b]]
                    a, b = parent[a], parent[b]
                root = min(a, b)
                parent[max(a, b)] = parent[above_i] = parent[above_j] = root

        if t > 0:
            trace[t - 1] = u
        for begin in range(0, n if t < sweeps else 0, BLOCK):
            size = min(BLOCK, n - begin)
            seed = _refill(seed, words, size)
            for k in range(size):
                i = np.uint64(begin + k)
                z[i] = (np.uint64(bits[k]) * np.uint64(q)) >> np.uint64(31)
                z[i] = z[parent[i]]  # a root keeps its new colour


@kernel
def gibbs(
    starts: Array, neighbours: Array, q: int, weight: Array, z: Array,
    seed: np.uint64, words: Array, bits: Array, trace: Array,
) -> None:  # fmt: skip
    """Any graph. `weight[k]` is exp(beta k), and each byte of `votes` counts one colour."""
    n, byte, full, one = len(z), np.uint64(8), np.uint64(255), np.uint64(1)
    u = np.int64(0)
    for site in range(n):
        for e in range(starts[site], starts[site + 1]):
            u += (z[neighbours[e]] == z[site]) & (neighbours[e] < site)
    for t in range(len(trace)):
        for begin in range(0, n, BLOCK):
            size = min(BLOCK, n - begin)
            seed = _refill(seed, words, size)
            for k in range(size):
                i = np.uint64(begin + k)
                e, votes = starts[i], np.uint64(0)
                while e < starts[i + one]:
                    votes += one << (byte * z[neighbours[e]])
                    e += one
                total, rest = 0.0, votes
                for _ in range(q):
                    total += weight[rest & full]
                    rest >>= byte
                dart, new, rest = (bits[k] + 0.5) * 2.0**-31 * total, np.uint64(0), votes
                for _ in range(q - 1):
                    dart -= weight[rest & full]
                    rest >>= byte
                    new += np.uint64(dart >= 0)
                u += np.int64(votes >> byte * new & full) - np.int64(votes >> byte * z[i] & full)
                z[i] = new
        trace[t] = u


@kernel
def checkerboard(
    turn: Array, turns: int, strides: Array, ghosts: Array, up: Array, spins: Array, need: Array,
    seed: np.uint64, words: Array, bits: Array, trace: Array,
) -> None:  # fmt: skip
    """Two colours in a box, as spins of -1 and +1, and 0 where there is no site.

    Every inner loop runs over consecutive bytes, so the processor does many cells at once.
    `trace` gets the agreeing edges less the disagreeing ones.
    """
    first, last = strides[0], len(spins) - strides[0]
    sums = np.empty(BLOCK, dtype=np.int8)
    for t in range(len(trace)):
        for now in range(turns + 1):  # round 0 draws; the others update one turn's cells each
            for begin in range(first, last, BLOCK):
                size = min(BLOCK, last - begin)
                here, needed, mine = spins[begin:], need[begin:], turn[begin:]
                if now == 0:
                    # Turn a random number into the least sum of neighbours that makes a spin +1.
                    seed = _refill(seed, words, size)
                    for k in range(size):
                        least = np.int32(-6)
                        for s in range(13):
                            least = np.int32(least + np.int32(bits[k] >= up[s]))
                        needed[k] = least
                    continue
                for k in range(size):
                    sums[k] = 0
                for stride in strides:
                    back, ahead = spins[begin - stride :], spins[begin + stride :]
                    for k in range(size if stride else 0):
                        sums[k] += back[k] + ahead[k]
                for k in range(size):
                    new = np.int8(1) if sums[k] >= needed[k] else np.int8(-1)
                    old = here[k]
                    sums[k] = new if mine[k] == np.int8(now) else old
                for k in range(size):
                    here[k] = sums[k]
            for g in range(len(ghosts)):
                spins[ghosts[g, 0]] = spins[ghosts[g, 1]]

        balance = 0
        for begin in range(first, last, BLOCK):
            here, mine = spins[begin:], turn[begin:]
            for stride in strides:
                ahead, part = spins[begin + stride :], np.int16(0)
                for k in range(min(BLOCK, last - begin) if stride else 0):
                    part = np.int16(part + np.int8(here[k] * ahead[k]) * (mine[k] > 0))
                balance += int(part)
        trace[t] = balance
