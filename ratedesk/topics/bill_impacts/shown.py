"""The settings that the pages of bill impacts share."""

from ratedesk.methods.rates.proposals import proposal_names
from ratedesk.topics.declaration import Fields


def shown(names: str) -> Fields:
    return Fields(("impacts",), names, {"proposal": proposal_names})
