"""The settings that the pages of bill impacts share."""

from ratedesk.methods.rates.proposals import proposal_names
from ratedesk.study.study import Study
from ratedesk.study.variants import scenario_names
from ratedesk.topics.declaration import Fields


def shown(names: str) -> Fields:
    return Fields(
        ("impacts",), names, {"proposal": proposal_names, "beside": _proposals_and_scenarios}
    )


def _proposals_and_scenarios(study: Study) -> list[str]:
    return [*proposal_names(study), *scenario_names(study)]
