"""Meter files as a record of a study, with their readings in its Store."""

import hashlib
import threading
from collections import defaultdict
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import closing
from pathlib import Path

from ratedesk.arrays import Store
from ratedesk.errors import InputError, naming
from ratedesk.importers.meters.buckets import meter_name
from ratedesk.importers.meters.meter_file import MeterFile, read_meters
from ratedesk.importers.meters.options import ReadOptions, without_flags
from ratedesk.importers.tables.cells import text_of
from ratedesk.importers.tables.numbers import read_number
from ratedesk.methods.metering.customer_lists import customer_list
from ratedesk.methods.metering.parallel import in_parallel
from ratedesk.methods.metering.store import store_meters
from ratedesk.progress import Progress, silent
from ratedesk.study.load_research import Customer, CustomerList
from ratedesk.study.meters import MeterSet
from ratedesk.study.model import Origin


def import_meters(
    files: Path | Sequence[Path], options: ReadOptions, store: Store, progress: Progress = silent
) -> MeterSet:
    """Several files are read as one. They are fingerprinted on another thread meanwhile."""
    paths = [files] if isinstance(files, Path) else files
    stop = threading.Event()
    with ThreadPoolExecutor(1) as pool:
        origins = pool.submit(lambda: [_origin(path, stop) for path in paths])
        try:
            file = read_meters(paths, options, progress)
            with closing(file.blocks):
                meters = store_meters(file.origin.file, file.blocks, store, each=in_parallel)
            while wait([origins], 0.1).not_done:
                progress(1, f"Fingerprinting {file.origin.file}")
        finally:
            stop.set()
    first, *others = origins.result()
    return meters.changed(
        origin=first,
        other_files=others,
        listed=_listed(file, first, store),
        read_as=file.findings.read_as,
        warnings=tuple(map(without_flags, file.warnings)),
    )


def _origin(path: Path, stop: threading.Event) -> Origin:
    sha = hashlib.sha256()
    try:
        with path.open("rb") as file:
            while not stop.is_set() and (data := file.read(2**20)):
                sha.update(data)
    except OSError as error:
        problem = f"The file cannot be read ({error.strerror})."
        raise InputError(problem, "Import it again.", path.name) from None
    return Origin(file=path.name, sha256=sha.hexdigest())


def _listed(file: MeterFile, origin: Origin, store: Store) -> CustomerList | None:
    """The classes and weights that the file's own columns give."""
    found: dict[str, dict[str, object]] = defaultdict(dict)
    decimal = file.layout.decimal if file.layout else "."
    with naming(Path(origin.file)):
        for meter, cell in file.attributes.get("class", {}).items():
            found[meter_name(meter)]["class_name"] = text_of(cell)
        for meter, cell in file.attributes.get("weight", {}).items():
            found[meter_name(meter)]["weight"] = read_number(cell, decimal) or 0.0
        customers = [Customer.checked(meter=meter, **said) for meter, said in found.items()]
    return customer_list(customers, store, origin) if customers else None
