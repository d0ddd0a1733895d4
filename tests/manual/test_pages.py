"""The README's commands and the library's examples run, and the manual's links lead somewhere."""

import doctest
import json
import re
import sys
from pathlib import Path

import pytest

from tests.support import ROOT, copy_example_config, run_lgr
from tests.support.docs import blocks, shell
from tools import performance_chart

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def test_the_library_examples_give_what_they_show(monkeypatch):
    monkeypatch.chdir(ROOT)
    text = "\n".join(blocks("docs/library.md", "python"))
    examples = doctest.DocTestParser().get_doctest(text, {}, "library", None, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert attempted and not failed


def test_the_library_commands_run():
    (script,) = blocks("docs/library.md", "sh")
    done = shell(script)
    assert done.returncode == 0, done.stderr
    assert "聯想集團" in done.stdout


def test_the_readme_commands_run():
    done = shell(blocks("README.md", "sh")[0])
    assert done.returncode == 0, done.stderr
    assert "xn--strae-oqa" in done.stdout


def test_make_demo_answers_the_sample_requests(tmp_path):
    copy_example_config(tmp_path)
    # The environment that runs the tests stands in for the one that make would build.
    installed = f"--assume-old=.venv/.runtime BIN={Path(sys.executable).parent}"
    command = f"make --silent --file {ROOT}/Makefile {installed} demo"
    done = shell(command, tmp_path, LGR_METRICS_LISTEN="127.0.0.1:0", MAKEFLAGS="")
    assert done.returncode == 0, done.stderr
    requests = (ROOT / "config/requests.jsonl").read_text("utf-8").splitlines()
    assert len(done.stdout.splitlines()) == len(requests)


def test_the_readme_worker_gives_the_reply_shown(tmp_path, rabbitmq, queue_name):
    copy_example_config(tmp_path)
    done = shell(
        "trap 'kill $!; wait' EXIT\n" + blocks("README.md", "sh")[1],
        tmp_path,
        LGR_BROKER_URL=rabbitmq.url,
        LGR_BROKER_QUEUE=queue_name,
        LGR_BROKER_TIMEOUT_SECONDS="90",
        LGR_METRICS_LISTEN="127.0.0.1:0",
    )
    assert done.returncode == 0, done.stderr
    assert "xn--strae-oqa" in done.stdout

    request, reply = blocks("README.md", "json")
    answered = run_lgr("worker", "--stdio", input=request).stdout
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


def test_the_architecture_names_real_files_and_its_walk_names_each_once():
    text = (ROOT / "docs/architecture.md").read_text("utf-8")
    path = r"`((?:worker|lgr_client|tests)/[\w/.]*)`"
    assert [each for each in re.findall(path, text) if not (ROOT / each).exists()] == []
    walk = re.findall(path, text.partition("\n## One register")[2].partition("\n## ")[0])
    assert walk and len(walk) == len(set(walk))
