"""A register's bills as a study's meters: one for each account on each rate code."""

import hashlib
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path

import numpy as np

from ratedesk.arrays import Array, Store
from ratedesk.errors import InputError
from ratedesk.importers.meters.stacking import BLOCK_CUSTOMERS
from ratedesk.importers.register.netting import Register
from ratedesk.importers.register.quantities import days_billed, ends_inclusive
from ratedesk.importers.register.repeats import turns
from ratedesk.methods.metering.readings import MonthlyBlock
from ratedesk.methods.metering.register import Stated
from ratedesk.methods.metering.store import store_block
from ratedesk.progress import Progress, silent
from ratedesk.study.meters import MOST_METERS, MeterSet, StoredMonthly
from ratedesk.study.model import Origin
from ratedesk.study.register import StoredRegister

_BILLS_A_MONTH = 3
"""An account's further bills in one month stand as another meter, to keep blocks small."""


def keep_register(
    register: Register, paths: Sequence[Path], store: Store, progress: Progress = silent
) -> MeterSet:
    rows, bills, c = register.rows, register.standing, register.rows.columns
    if not len(bills):
        raise InputError("Every bill is canceled.", "Choose another file.", paths[0].name)
    days = days_billed(rows, bills)
    service = _services(c, bills)
    meter = service * len(register.codes) + c["rate_code"][bills]
    turn = turns(meter * 2**12 + c["home"][bills])
    _, firsts, column = np.unique(meter * 2**12 + turn // _BILLS_A_MONTH, True, True)
    if len(firsts) > MOST_METERS:
        problem = f"The register has more than {MOST_METERS:,} accounts."
        raise InputError(problem, "Export fewer months.", paths[0].name)
    slot = c["home"][bills] * _BILLS_A_MONTH + turn % _BILLS_A_MONTH
    ids, services = _ids(register, bills[firsts], service[firsts]), service[firsts]
    blocks, stated = [], []
    # The meters of one account stay in one block, since they share their past demand.
    edges = np.unique([*np.searchsorted(services, services[::BLOCK_CUSTOMERS]), len(ids)])
    for start, end in pairwise(edges):
        progress(start / len(ids), "Keeping the bills")
        own = np.flatnonzero((column >= start) & (column < end))
        own = own[np.lexsort((column[own], slot[own]))]
        slots, row = np.unique(slot[own], return_inverse=True)
        found = {role: values[bills[own]] for role, values in c.items()} | {"days": days[own]}
        tables = {}
        for role in found.keys() & {"days", "kwh", "kw", "billed_kw", "received_kwh"}:
            tables[role] = np.full((len(slots), end - start), np.nan)
            tables[role][row, column[own] - start] = np.maximum(found[role], 0)
        kw, received = tables.get("kw", tables.get("billed_kw")), tables.get("received_kwh")
        if kw is not None:
            kw = np.where(np.isnan(kw), tables.get("billed_kw", kw), kw)
            _, first, whose = np.unique(services[start:end], True, True)
            kw = np.where(np.isnan(tables["kwh"]), np.fmax.reduceat(kw, first, 1)[:, whose], kw)
        block = MonthlyBlock(
            tuple(ids[start:end]),
            tuple(map(str, (slots // _BILLS_A_MONTH).astype("datetime64[M]"))),
            tables["days"],
            tables["kwh"],
            kw,
            None if received is None else np.nan_to_num(received),
            of_register=True,
        )
        blocks.append(store_block(block, store))
        said = [found.get(role, np.full(len(own), np.nan)) for role in Stated._fields]
        stated.append(store.put(np.array(said, float), bulky=True))
    names, named = _names(register, column)
    origins = [Origin(file=path.name, sha256=_sha256(path)) for path in paths]
    kept = StoredRegister(
        codes=tuple(register.codes),
        code_of=store.put(c["rate_code"][bills[firsts]].astype(np.int16)),
        names=store.put(names),
        named=store.put(named),
        first_month=register.first_month,
        posted=store.put(register.posted),
        moved=store.put(register.moved) if register.moved.size else None,
        stated=tuple(stated),
        sheets=tuple(layout.sheet.file for layout in rows.layouts),
        has_amounts="amount" in c,
        has_adjustment="adjustment" in c,
        ends_inclusive=ends_inclusive(rows, bills),
    )
    return MeterSet(
        name=paths[0].name,
        monthly=tuple(block for block in blocks if isinstance(block, StoredMonthly)),
        billing=kept,
        read_as=tuple(rows.read_as),
        warnings=tuple(rows.warnings),
        origin=origins[0],
        other_files=tuple(origins[1:]),
    )


def _services(c: dict[str, Array], bills: Array) -> Array:
    """A number for each account, or for each meter of one that has several read on one day."""
    account = c["account"][bills].astype(np.int64)
    if "meter" not in c:
        return account
    meter, to = c["meter"][bills], c["to"][bills]
    together = (account[1:] == account[:-1]) & (to[1:] == to[:-1]) & (meter[1:] != meter[:-1])
    several = np.isin(account, account[1:][together])
    return np.unique(account * 2**31 + meter * several, return_inverse=True)[1]


def _ids(register: Register, firsts: Array, services: Array) -> list[str]:
    """The account, with whatever tells its meters apart: "1042 (E2)"."""
    c, names = register.rows.columns, register.rows.names
    accounts, meters = list(names["account"]), list(names["meter"])
    account, code = c["account"][firsts], c["rate_code"][firsts]
    ids, turn = [accounts[n] for n in account.tolist()], turns(services * 2**12 + code)
    for n in np.flatnonzero(np.bincount(account)[account] > 1).tolist():
        meter = meters[c["meter"][firsts[n]]] if "meter" in c else ""
        marks = meter, register.codes[code[n]], f"part {turn[n] + 1}" * bool(turn[n])
        ids[n] += f" ({', '.join(filter(None, marks))})"
    return ids


def _names(register: Register, column: Array) -> tuple[Array, Array]:
    """Every account and meter number that each of the study's meters goes by."""
    names, named = [], []
    for role in [role for role in ("meter", "account") if role in register.rows.columns]:
        pairs = np.unique(column * 2**31 + register.rows.columns[role][register.standing])
        pairs = pairs[pairs % 2**31 > 0]
        texts = np.array([name.encode() for name in register.rows.names[role]], bytes)
        names.append(texts[pairs % 2**31])
        named.append((pairs // 2**31).astype(np.int32))
    return np.concatenate(names), np.concatenate(named)


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
