"""The examples of RFC 3743 section 4, with the results read from the RFC itself."""

import re

import pytest

from lgr_engine.results import REGISTRABLE
from tests.support.serving import ask, serving


def labels_in(text):
    found = re.findall(r"\((U\+[^)]*)\)", text)
    return ["".join(chr(int(word[2:], 16)) for word in label.split()) for label in found]


@pytest.mark.parametrize("number", range(1, 8))
def test_example(shared, tmp_path, number):
    rfc = (shared / "spec" / "rfc3743.txt").read_text("utf-8")
    example = re.search(rf"(?s)Example {number}: IDL(.*?)(Example \d: |5\. +Syntax Desc)", rfc)[1]
    label = labels_in(example)[0]
    languages = re.findall(r"[a-z-]+", re.search(r"\{L\} = \{(.*?)\}", example)[1])
    folder = shared / "tables" / "rfc3743-examples"
    files = {path.name: path.read_text("utf-8") for path in folder.iterdir()}
    files["zh-sg.txt"] = files["zh-cn.txt"]

    with serving(tmp_path, files) as service:
        (result,) = ask(service, "variants", labels=[label], tables=languages)["results"]

    found = {variant["u_label"]: variant["disposition"] for variant in result["variants"]}
    if "Invalid registration" in example:
        assert (result["disposition"], found) == ("invalid", {})
        return
    zone, reserved = example.partition("{ZV} =")[2].split("CVall =")
    expected = dict.fromkeys(labels_in(reserved), "allocatable")
    expected |= dict.fromkeys(set(labels_in(zone)) - {label}, "activated")
    assert result["disposition"] in REGISTRABLE
    assert found == expected
    assert found
