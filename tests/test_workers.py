from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
import pytest

from hmrf_core._workers import checkpoint, map_seeded


def test_results_depend_on_the_seed_and_not_on_the_workers(capsys):
    def draws(seed, **options):
        rng = np.random.default_rng(seed)
        return map_seeded(lambda k, own: (k, own.random()), range(6), rng, **options)

    with ThreadPoolExecutor(3) as pool:
        assert draws(0, executor=pool, progress=True) == draws(0) != draws(1)
    assert "/6" in capsys.readouterr().err
    assert [k for k, _ in draws(0)] == list(range(6))
    assert len({x for _, x in draws(0)}) == 6


def test_an_error_in_one_piece_ends_the_others_and_leaves_the_pool_fit_for_use():
    began, ended = Event(), Event()

    def work(piece, _):
        if piece == "fails":
            began.wait()
            raise ValueError(piece)
        began.set()
        try:
            while not ended.wait(0.01):
                checkpoint()
        finally:
            ended.set()

    rng = np.random.default_rng(0)
    with ThreadPoolExecutor(2) as pool:
        with pytest.raises(ValueError, match="fails"):
            map_seeded(work, ["fails", "endless"], rng, executor=pool)
        stopped = ended.wait(60)
        ended.set()
        assert stopped
        assert map_seeded(lambda *_: checkpoint(), range(4), rng, executor=pool) == [None] * 4
