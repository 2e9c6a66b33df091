from concurrent.futures import ThreadPoolExecutor

import numpy as np

from hmrf_core._workers import map_seeded


def test_results_depend_on_the_seed_and_not_on_the_workers(capsys):
    def draws(seed, **options):
        rng = np.random.default_rng(seed)
        return map_seeded(lambda k, own: (k, own.random()), range(6), rng, **options)

    with ThreadPoolExecutor(3) as pool:
        assert draws(0, executor=pool, progress=True) == draws(0) != draws(1)
    assert "/6" in capsys.readouterr().err
    assert [k for k, _ in draws(0)] == list(range(6))
    assert len({x for _, x in draws(0)}) == 6
