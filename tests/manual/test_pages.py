"""The README's commands and the library's examples run, and the manual's links lead somewhere."""

import doctest
import json
import re

import pytest

from tests.support import ROOT, run_lgr
from tests.support.docs import blocks, shell
from tools import performance_chart

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_the_library_examples_give_what_they_show(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (init,) = re.findall(r"`(lgr init .*)`", (ROOT / "docs/library.md").read_text("utf-8"))
    assert shell(init, tmp_path).returncode == 0
    text = "\n".join(blocks("docs/library.md", "python"))
    examples = doctest.DocTestParser().get_doctest(text, {}, "library", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


def test_the_library_commands_run():
    (script,) = blocks("docs/library.md", "sh")
    done = shell(script)
    assert done.returncode == 0, done.stderr
    assert "聯想集團" in done.stdout


def test_the_readme_commands_run_in_any_folder_and_give_the_reply_shown(
    tmp_path, rabbitmq, queue_name
):
    commands, worker = blocks("README.md", "sh")
    done = shell(
        f"{commands}trap 'kill $(jobs -p) || true; wait' EXIT\n{worker}",
        tmp_path,
        LGR_BROKER_URL=rabbitmq.url,
        LGR_BROKER_QUEUE=queue_name,
        LGR_BROKER_TIMEOUT_SECONDS="90",
    )
    assert done.returncode == 0, done.stderr
    assert done.stdout.splitlines()[-1].startswith("straße\tavailable\t")

    request, reply = blocks("README.md", "json")
    config = tmp_path / "my-tld/lgr.toml"
    answered = run_lgr("worker", "--stdio", "--config", config, input=request).stdout
    assert json.loads(re.sub(r'(?<="table_version":")\w+', "…", answered)) == json.loads(reply)


def test_the_chart_shows_the_figures_on_the_page():
    current = performance_chart.PATH.read_text("utf-8") == performance_chart.render()
    assert current, "run python -m tools.performance_chart"


def anchors(page):
    headings = re.findall(r"^#+ (.*)$", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


def test_the_readme_leads_to_every_page():
    linked = re.findall(r"\]\((docs/[^)#]*)", PAGES[0].read_text("utf-8"))
    assert set(PAGES[1:]) - {ROOT / path for path in linked} == set()


SOURCE_PATH = r"`((?:worker|lgr_client|tests|tools)/[\w/.]*)`"


@pytest.mark.parametrize("page", ["architecture", "maintainers"])
def test_the_files_named_are_there(page):
    named = re.findall(SOURCE_PATH, (ROOT / f"docs/{page}.md").read_text("utf-8"))
    assert named
    assert [each for each in named if not (ROOT / each).exists()] == []


def test_the_walk_through_the_architecture_names_each_file_once():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    walk = re.findall(SOURCE_PATH, text.partition("\n## One register")[2].partition("\n## ")[0])
    assert walk and len(walk) == len(set(walk))
