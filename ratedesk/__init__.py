"""RateDesk: rate design for electric utilities. docs/scripting.md describes these names."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ratedesk.errors import InputError

if TYPE_CHECKING:
    from ratedesk.scripting import RateCase, open_case, sample_case

__version__ = "1.1.0"
__all__ = ["InputError", "RateCase", "open_case", "sample_case"]


def __getattr__(name: str) -> Any:
    """Imported on first use, so that a command does not pay for the methods it does not run."""
    if name not in __all__:
        raise AttributeError(f"module 'ratedesk' has no attribute {name!r}")
    return getattr(import_module("ratedesk.scripting"), name)
