"""Small synthetic files of readings, and what the reader makes of them."""

from datetime import datetime, timedelta

from ratedesk.importers.meters.meter_file import read_meters
from ratedesk.importers.meters.options import ReadOptions
from ratedesk.methods.metering.quality import meter_summaries


def times(count, minutes=60, start="2024-01-13"):
    first = datetime.fromisoformat(start)
    return [first + timedelta(minutes=minutes * n) for n in range(count)]


def write(path, *lines):
    """Each argument is a line, or several."""
    rows = [row for line in lines for row in ([line] if isinstance(line, str) else line)]
    path.write_text("\n".join(rows) + "\n", encoding="utf-8")
    return path


def summaries(files, **options):
    """By meter."""
    blocks = read_meters(files, ReadOptions(**options)).blocks
    return {row["id"]: row for block in blocks for row in meter_summaries(block)}


def only(files, **options):
    (row,) = summaries(files, **options).values()
    return row


def green_button(*channels):
    """A channel is its direction, power of ten, and readings of start, seconds and value."""
    entries = [
        '<entry><link rel="self" href="UsagePoint/1"/><content><UsagePoint/></content></entry>'
    ]
    for number, (direction, power, readings) in enumerate(channels):
        here = f"UsagePoint/1/MeterReading/{number}"
        values = "".join(
            f"<IntervalReading><timePeriod><duration>{seconds}</duration><start>{start}</start>"
            f"</timePeriod><value>{value}</value></IntervalReading>"
            for start, seconds, value in readings
        )
        entries += [
            f'<entry><link rel="self" href="{here}"/>'
            f'<link rel="related" href="ReadingType/{number}"/>'
            "<content><MeterReading/></content></entry>",
            f'<entry><link rel="self" href="ReadingType/{number}"/><content><ReadingType>'
            f"<uom>72</uom><flowDirection>{direction}</flowDirection><powerOfTenMultiplier>{power}"
            "</powerOfTenMultiplier></ReadingType></content></entry>",
            f'<entry><link rel="self" href="{here}/IntervalBlock/1"/><content><IntervalBlock>'
            f"{values}</IntervalBlock></content></entry>",
        ]
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(entries)}</feed>'
