"""Telling a file that a later RateDesk saved from one that is damaged."""

import re

from pydantic import ValidationError

from ratedesk import __version__
from ratedesk.errors import InputError


def is_newer(error: ValidationError, saved_by: object = "") -> bool:
    """It has a field that this version lacks, or a value that a later version allows."""
    unknown = all(fault["type"] in ("extra_forbidden", "enum") for fault in error.errors())
    return unknown or _numbers(str(saved_by)) > _numbers(__version__)


def newer_refusal(what: str, why: str, file: str) -> InputError:
    problem = f"A newer RateDesk saved this {what} ({why}). It has not been changed."
    return InputError(problem, "Update RateDesk to open it.", file)


def refuse_later_format(what: str, version: object, latest: int, file: str) -> None:
    if type(version) is int and version > latest:
        raise newer_refusal(what, f"format {version}; this one reads up to {latest}", file)


def unknown_part(error: ValidationError) -> str:
    return f"this one does not know its {'.'.join(map(str, error.errors()[0]['loc']))[:80]}"


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d{1,6}", version)[:3]]
