"""Half a text table is not served in place of a whole one."""

import pytest

from lgr_engine import content_version

OLD = "# Version: 1\nU+0030..U+0039\nU+0061|U+00E4\nU+0062 # two\nU+00E4|U+0061:U+0062\n"
NEW = OLD.replace("1\n", "2\nU+002D\n", 1).replace("U+0062 #", "U+0063\nU+0062 #")
SHORTER = OLD[: OLD.index("U+00E4|")]
END = "# EOF\n"


@pytest.fixture
def serves(open_catalog, tmp_path):
    """Whether each file serves, put in place of the one before."""

    def serves(first, *later, encoding="utf-8"):
        catalog, served = open_catalog({"t.txt": first}), []
        for text in later:
            (tmp_path / "tables" / "t.txt").write_bytes(data := text.encode(encoding))
            catalog.poll()
            served.append(catalog.snapshot.table("t").version == content_version(data))
            assert served[-1] == ("t" not in catalog.snapshot.problems)
        return served

    return serves


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("text", [OLD, NEW, NEW.replace("\n", "\r\n")])
def test_a_copy_that_stops_anywhere_among_the_earlier_entries(serves, text, encoding):
    ends = range(text.index("U+0030") + len("U+0030"), len(text.rstrip()))
    assert not any(serves(OLD, *(text[:end] for end in ends), encoding=encoding))


def test_after_an_end_mark_a_copy_may_stop_nowhere(serves):
    longer = NEW + "U+00F6|U+006F\n# EOF"
    *halves, whole = serves(OLD + END, *(longer[:end] for end in range(len(longer) + 1)))
    assert whole
    assert not any(halves)


@pytest.mark.parametrize(
    "text",
    [
        NEW,
        OLD.rstrip(),
        OLD + "U+00F6",
        OLD.replace("U+0062 # two\n", ""),
        OLD.replace(":U+0062", ""),
        "".join(reversed(OLD.splitlines(keepends=True))),
        SHORTER + END,
        SHORTER + "#eof\r\n\r\n",
    ],
)
def test_an_edit_serves(serves, text):
    assert serves(OLD, text) == [True]


def test_an_earlier_version_can_be_put_back(serves):
    assert serves(SHORTER, OLD + END, SHORTER) == [True, True]


def test_the_error_says_what_is_lacking_and_what_to_do(serves, caplog):
    assert serves(OLD, SHORTER) == [False]
    assert "t.txt: it seems cut short, as it lacks the last entries, from U+00E4," in caplog.text
    assert 'end it with the line "# EOF"' in caplog.text
