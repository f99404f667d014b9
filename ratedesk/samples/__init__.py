"""Sample studies, built from the files under samples/ and from fixed seeds."""

from importlib import import_module

from ratedesk.arrays import Store
from ratedesk.errors import InputError
from ratedesk.progress import Progress, silent
from ratedesk.study.study import Study

SAMPLES = {
    "vermont": "Bower and Rohr's incremental cost rates for Central Vermont, from ledger to bills.",
    "lakeside": "A whole modern rate case with interval meters. All of its data is synthetic.",
    "wisconsin": "Spot pricing for two 1980 fleets, after Caramanis, Tabors and Stevenson.",
    "town": "A city that buys its power, from its register to five years of rates. Synthetic.",
}


def sample_study(name: str, store: Store, progress: Progress = silent) -> Study:
    if name.lower() not in SAMPLES:
        raise InputError(f"There is no sample named {name}.", f"Choose from {', '.join(SAMPLES)}.")
    return import_module(f"{__name__}.{name.lower()}").build(store, progress)
