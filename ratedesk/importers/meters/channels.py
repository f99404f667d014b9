"""One meter's channels brought down to its flows: registers, parts, a net, and blocks."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ratedesk.arrays import Array
from ratedesk.errors import InputError
from ratedesk.importers.meters.buckets import Channel, ChannelKey, RawMeter, join
from ratedesk.importers.meters.exact import Exact, narrowed
from ratedesk.importers.meters.options import FLOWS, Findings, Question, ReadOptions, role_of, shown
from ratedesk.importers.meters.registers import differences, in_time_order, rises

_MOST_BLOCKS = 6
_RISES = 8


def _ordered(channel: Channel) -> Channel:
    channel = channel if channel.blank is None else channel.where(~channel.blank)
    return channel.where(in_time_order(channel.moments.seconds))


def has_register(raw: RawMeter, hinted: bool, billed: bool) -> bool:
    for key, channel in raw.channels.items():
        if key.power or (billed and not hinted and len(channel.values.units) <= 48):
            continue  # a growing customer's bills rise too
        # A glance at a few readings clears nearly every meter.
        glance = channel.values.units[:: len(channel.values.units) // 16 + 1].tolist()
        turns = [after > before for before, after in pairwise(glance) if after != before]
        wavers = channel.blank is None and 2 < sum(turns) < len(turns) - 2
        if not wavers and rises(_ordered(channel).values.units, hinted):
            return True
    return False


def ask_of_dials(raw: RawMeter) -> None:
    """A growing customer's bills rise too, but seldom so many times without a fall."""
    for channel in (one for key, one in raw.channels.items() if not key.power):
        steps = np.diff(_ordered(channel).values.units)
        if (steps >= 0).all() and len(np.unique(steps)) > _RISES:
            problem = "Its readings only rise, like a register's running total."
            raise Question(problem, "readings", ("running", "use"))


def as_use(raw: RawMeter) -> RawMeter:
    """Every channel of energy as the differences of its running totals."""
    channels = {}
    for key, channel in raw.channels.items():
        read, power = _ordered(channel), key.power
        moments, used = differences(read.moments.seconds, read.values.units)
        lost = np.isnan(used)
        if not power and lost.sum() > 2 + len(lost) / 10:
            raise InputError(
                "Its readings often fall, as no register does.", "Read them as use (--readings)."
            )
        # A demand is read as its period ends.
        values = read.values.units[1:] if power else narrowed(np.nan_to_num(used))
        blank = lost if lost.any() and not power else None
        if len(used):
            channels[key] = Channel(moments, Exact(values, read.values.decimals), blank)
    return RawMeter(raw.id, channels)


def _occurrence(seconds: Array) -> Array:
    """0 for the first reading with a stamp, 1 for the second, and so on."""
    order = np.argsort(seconds, kind="stable")
    found = np.empty(len(seconds), np.int64)
    found[order] = np.arange(len(seconds)) - np.searchsorted(seconds[order], seconds[order])
    return found


def _added(channels: Sequence[Channel]) -> Channel:
    """Stamp by stamp. A reading is blank only where all of them are."""
    every = join(channels)
    turns = np.concatenate([_occurrence(one.moments.seconds) for one in channels])
    keys = every.moments.seconds.astype(np.int64) << 20 | turns
    _, first, index = np.unique(keys, return_index=True, return_inverse=True)
    sums, order = np.zeros(len(first), np.int64), np.argsort(first)
    np.add.at(sums, index, every.values.units)
    blank = None if every.blank is None else np.bincount(index, ~every.blank)[order] == 0
    values = Exact(narrowed(sums[order]), every.values.decimals)
    return Channel(every.moments.where(first[order]), values, blank)


def _with_units(channel: Channel, units: Array) -> Channel:
    return channel._replace(values=Exact(units, channel.values.decimals))


def as_flows(raw: RawMeter) -> RawMeter:
    """Parts are added. Net is delivered less received, so any two give the third."""
    if not any(key.part or key.flow == "net" for key in raw.channels):
        return raw
    parts: dict[ChannelKey, list[Channel]] = defaultdict(list)
    for (flow, power, _), channel in raw.channels.items():
        if channel.blank is None or not channel.blank.all():
            unsigned = flow == "export"  # some utilities write exports as negative
            parts[ChannelKey(flow, power)].append(
                _with_units(channel, abs(channel.values.units)) if unsigned else channel
            )
    flows = {key: _added(found) if found[1:] else found[0] for key, found in parts.items()}
    for power in (False, True):
        inward, outward = ChannelKey("import", power), ChannelKey("export", power)
        net = flows.pop(ChannelKey("net", power), None)
        drawn, sent = flows.get(inward), flows.get(outward)
        if net and (not drawn or len(net.values.units) > 2 * len(drawn.values.units)):
            both = sent is not None and _fit(net, sent)
            flows[inward] = _added([net, sent]) if sent and both else net
            if not both:  # the net's negative readings are the exports
                flows.pop(outward, None)
        elif net and drawn and not sent and _fit(net, drawn):
            flows[outward] = _received(drawn, net)
    return RawMeter(raw.id, flows)


def _fit(one: Channel, other: Channel) -> bool:
    """Whether two channels are read at the same times."""
    return bool(np.array_equal(np.unique(one.moments.seconds), np.unique(other.moments.seconds)))


def _received(drawn: Channel, net: Channel) -> Channel:
    sent = _added([drawn, _with_units(net, -net.values.units)])
    units, decimals = sent.values
    if -units.clip(max=0).sum() > 0.01 * abs(drawn.values.to(decimals).units).sum():
        problem = "Its net readings are above its delivered ones, so they are not their net."
        raise InputError(problem, "Say what each column is (--column).")
    return _with_units(sent, units.clip(0))


def in_blocks(raw: RawMeter, options: ReadOptions, findings: Findings) -> RawMeter | None:
    """Readings that run through the same stamps several times, as a channel for each time.

    None if they do not. Of three blocks, one that is the sum of the others is their net.
    """
    (key, channel), *others = sorted(raw.channels.items(), key=lambda item: item[0].power)
    seconds = channel.moments.seconds
    _, index, counts = np.unique(seconds, return_inverse=True, return_counts=True)
    count = int(np.median(counts))
    if any(key.power or not own.power for own, _ in others):  # only a demand may stand beside them
        return None
    if not 1 < count <= _MOST_BLOCKS or (counts % count).any():
        return None
    numbers = _occurrence(seconds) * count // counts[index]
    blocks = {f"block {n + 1}": channel.where(numbers == n) for n in range(count)}
    table = np.array([block.values.units for block in blocks.values()], np.int64)
    findings.channels.update(blocks)
    roles = {name: role_of(options.channels, name) for name in blocks}
    nets = (abs(2 * table - table.sum(axis=0)) <= 1).all(axis=1)
    sent = (table <= 0).all(axis=1) & ~nets
    if not any(roles.values()) and count == 3 and nets.sum() == sent.sum() == 1:
        said = np.select([nets, sent], ["net", "export"], "import").tolist()
        roles = dict(zip(blocks, said, strict=True))
    if not all(roles.values()):
        firsts = (shown((row / 10**channel.values.decimals).tolist()) for row in table)
        problem = f"Its stamps come {count} times, in blocks that begin {'; '.join(firsts)}."
        problem += " Of two versions, ignore the old one. Two meters need titles, as in Meter: 7."
        raise Question(problem, "channels", (*FLOWS, "ignore"), list(blocks))
    kept = {name: role for name, role in roles.items() if role and role != "ignore"}
    channels = {ChannelKey(kept[name], key.power, name): blocks[name] for name in kept}
    return RawMeter(raw.id, channels | dict(others))
