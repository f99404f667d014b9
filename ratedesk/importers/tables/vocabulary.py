"""The words that tables are read by, from resources/vocabulary.toml."""

import tomllib

from ratedesk.paths import bundled

VOCABULARY = tomllib.loads((bundled("resources") / "vocabulary.toml").read_text("utf-8"))
HEADINGS: dict[str, dict[str, list[str]]] = VOCABULARY["headings"]
DOUBTS: dict[str, dict[str, dict[str, str]]] = VOCABULARY["doubts"]
