"""The tutorial and the guides, as written, with only the wheel and outside the checkout."""

import os
import shutil
import subprocess
import sys
import uuid
from contextlib import closing
from pathlib import Path

import pytest

from tests.support import ROOT, free_port
from tests.support.reader import Reader, matches, sections

TUTORIAL = sections("docs/tutorial.md")
LATER = TUTORIAL.pop("Coming back later")
GUIDES = sorted((ROOT / "docs/guides").glob("*.md"))
# What the reader clones, and the folders of the reference data that stand in for it.
CLONES = {
    "gbxyz/lgr_server": ("lgrs", "tables", "root-zone second-level-reference full-variant-set"),
    "icann/rst-idn-test-labels": ("yaml", "rst-labels", "second-level-reference full-variant-set"),
}


@pytest.fixture(scope="module")
def machine(tmp_path_factory, shared, rabbitmq):
    """The reader's environment: Python without our packages, and a private broker and GitHub."""
    folder = tmp_path_factory.mktemp("machine")
    (folder / "bin").mkdir()
    (folder / "bin/python3").symlink_to(Path(sys.executable).resolve())
    ours = str(Path(sys.executable).parent)
    path = [str(folder / "bin"), *(each for each in os.get_exec_path() if each != ours)]
    git_settings = {
        f"url.{(folder / 'github').as_uri()}/.insteadOf": "https://github.com/",
        "core.compression": "0",
        "user.name": "test",
        "user.email": "test@example.invalid",
    }
    variables = {k: v for k, v in os.environ.items() if not k.startswith(("LGR_", "PYTHON"))} | {
        "PATH": os.pathsep.join(path),
        "TERM": "dumb",
        "LC_ALL": "C.UTF-8",
        "PIP_COMPILE": "false",
        "GIT_CONFIG_GLOBAL": os.devnull,
        "GIT_CONFIG_COUNT": str(len(git_settings)),
        # It overrides the URL that the tutorial puts in lgr.toml.
        "LGR_BROKER_URL": rabbitmq.url,
        "LGR_BROKER_TIMEOUT_SECONDS": "60",
        "LGR_TABLES_RELOAD_SECONDS": "0.2",
    }
    for number, (key, value) in enumerate(git_settings.items()):
        variables |= {f"GIT_CONFIG_KEY_{number}": key, f"GIT_CONFIG_VALUE_{number}": value}
    for name, (below, source, sets) in CLONES.items():
        clone = folder / "github" / name
        for each in sets.split():
            (clone / below / each).mkdir(parents=True)
            for file in (shared / source / each).iterdir():
                shutil.copyfile(file, clone / below / each / file.name)
        script = "git init -q && git add . && git commit -qm copy"
        subprocess.run(script, shell=True, check=True, cwd=clone, env=variables)
    return variables


def reader_in(folder, machine):
    return closing(Reader(folder, machine | {"LGR_BROKER_QUEUE": f"test.{uuid.uuid4().hex}"}))


@pytest.fixture(scope="module")
def after_the_tutorial(tmp_path_factory, machine):
    folder = tmp_path_factory.mktemp("tutorial")
    # The environment that runs the tests stands in for the one that make would build.
    make = ["make", "--silent", "wheel", f"BIN={Path(sys.executable).parent}", f"DIST={folder}"]
    subprocess.run(make, check=True, cwd=ROOT, env=os.environ | {"MAKEFLAGS": ""})
    with reader_in(folder, machine) as reader:
        assert reader.follow("".join(TUTORIAL.values())) > 10
        assert reader.run("wait $(cat worker.pid)") == (0, "")
        _, package = reader.run("python -c 'import worker; print(worker.__file__)'")
    assert Path(package.strip()).is_relative_to(folder / "venv")
    return folder


def test_the_tutorial_leaves_a_worker_log_with_no_warning(after_the_tutorial):
    log = (after_the_tutorial / "worker.log").read_text("utf-8").splitlines()
    assert log
    assert [line for line in log if '"level": "info"' not in line] == []


@pytest.mark.parametrize("guide", GUIDES, ids=lambda guide: guide.stem)
def test_a_guide(guide, after_the_tutorial, machine, tmp_path):
    assert f"](guides/{guide.name})" in LATER
    large = ("venv", "lgr_server")
    ignore = shutil.ignore_patterns(*large)
    shutil.copytree(after_the_tutorial, tmp_path, ignore=ignore, dirs_exist_ok=True)
    for name in large:
        (tmp_path / name).symlink_to(after_the_tutorial / name)
    text = guide.read_text("utf-8").replace("127.0.0.1:8080", f"127.0.0.1:{free_port()}")
    with reader_in(tmp_path, machine) as reader:
        if "with a worker running" in " ".join(text.split()):
            reader.follow(LATER)
        else:
            reader.run(". venv/bin/activate")
        assert reader.follow(text) > 2


@pytest.mark.parametrize(
    ("page", "printed", "same"),
    [
        ("a\n", "a\n", True),
        ("a\n", "a\nb\n", False),
        ("", "warning\n", False),
        ("…\n", "", True),
        ("a … z\n…\nend\n", "a b z\n1\n2\nend\n", True),
        ("a.\n…\nend\n", "ab\nend\n", False),
    ],
)
def test_output_is_compared_whole(page, printed, same):
    assert matches(page, printed) == same
