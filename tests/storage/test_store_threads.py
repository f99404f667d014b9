import gc
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from ratedesk.arrays import Store


def test_threads_map_readings_at_once_while_garbage_is_collected(tmp_path):
    """A collection that lets another thread in, as one that frees a file does."""
    store = Store(tmp_path)
    ref = store.put(np.arange(10), bulky=True)

    def total(depth):
        return total(depth - 1) if depth else store.get(ref).sum()

    def let_others_run(phase, info):
        time.sleep(1e-4)

    thresholds = gc.get_threshold()
    gc.callbacks.append(let_others_run)
    gc.set_threshold(5, 10**6, 10**6)
    try:
        with ThreadPoolExecutor(4) as pool:
            totals = list(pool.map(total, range(40)))
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.remove(let_others_run)
    assert totals == [45] * 40
