import re
from pathlib import Path

import pytest

from ratedesk.cli.main import COMMANDS
from ratedesk.places import Page
from ratedesk.study.kinds import JOBS
from ratedesk.topics.declaration import topic_of

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def text(name):
    return (ROOT / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    links = re.findall(r"\]\((?!https?:|#)([^)#]+)", text(page))
    assert [link for link in links if not (page.parent / link).exists()] == []


def test_every_page_of_the_window_has_help_and_the_readme_lists_it():
    assert {topic_of(page).manual for page in Page} <= {page.stem for page in PAGES}
    assert [p.name for p in PAGES[1:] if f"(docs/{p.name})" not in text("README.md")] == []


@pytest.mark.parametrize("job", [job for kind, job in JOBS.items() if kind], ids=lambda j: j.layout)
def test_each_kind_of_study_has_a_guide_that_begins_by_choosing_it(job):
    assert f"1. Choose **File, New study**, then **{job.title}**." in text(f"docs/{job.guide}.md")


def test_every_command_is_described():
    names = [command.__name__ for command in COMMANDS]
    assert [name for name in names if f"`{name}" not in text("docs/commands.md")] == []


def test_the_scripting_example_runs(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    exec(re.search(r"```python\n(.*?)```", text("docs/scripting.md"), re.DOTALL)[1], {})
    assert "1.825" in capsys.readouterr().out
    assert (tmp_path / "filing" / "ordered.pdf").is_file()
