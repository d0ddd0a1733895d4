"""The engine beside lgr-core and beside its floor: checks, variant lists, loading, diff, memory."""

import json
import subprocess
import sys
from functools import partial
from operator import truediv
from statistics import geometric_mean, median
from typing import Any

from lxml import etree
from msgspec.structs import replace

import lgr_engine
from benchmarks.measure import print_table, resident_megabytes, seconds_each, verdict
from benchmarks.peer import Peer, PeerUnavailableError, unicode_database
from benchmarks.words import LANGUAGES, table_path, tables_dir, words
from lgr_engine.formats import convert, write_ruleset

RUNS = 5
WARM_UP = 2_000
MEASURED = 20_000
PEER_WORDS = 200
LISTED_WORDS = 60
LISTING_RUNS = 15
PEER_LISTING_SECONDS = 10
"""For one table. No further run begins after that."""
MOST_PERMUTATIONS = 256
"""lgr-core needs seconds for a label with more."""


def floor_seconds(table: lgr_engine.Table, labels: list[str]) -> float:
    chars = [char for char in table.ruleset.chars if len(char.text) == 1]
    repertoire = frozenset(char.text for char in chars)
    lowest = {ord(c.text): min([c.text, *(var.target for var in c.variants)]) for c in chars}
    return seconds_each(
        lambda label: repertoire.issuperset(label) and label.translate(lowest), labels
    )


def check_seconds(table_id: str, labels: list[str]) -> tuple[float, float]:
    """`check` and the floor, on a fresh table that has seen only the warm-up words."""
    table = lgr_engine.load(table_path(table_id))
    seconds_each(table.check, labels[:WARM_UP])
    return seconds_each(table.check, labels[WARM_UP:]), floor_seconds(table, labels[WARM_UP:])


def checks(samples: dict[str, list[str]], peers: dict[str, Peer]) -> None:
    rows, over_floor, speedups = [], [], []
    for table_id, labels in samples.items():
        ours, floor = map(
            median, zip(*[check_seconds(table_id, labels) for _ in range(RUNS)], strict=True)
        )
        over_floor.append(ours / floor)
        row = [table_id, f"{ours * 1e6:.2f}", f"{floor * 1e6:.2f}", f"{ours / floor:.1f}"]
        if peers:
            seconds_each(peers[table_id].check, labels[:10])
            theirs = seconds_each(peers[table_id].check, labels[-PEER_WORDS:])
            speedups.append(theirs / ours)
            row += [f"{theirs * 1e6:,.0f}", f"{theirs / ours:,.0f}"]
        rows.append(row)
    header = ["table", "check, µs", "floor, µs", "times the floor"]
    print_table("Checks", header + ["lgr-core, µs", "times as fast"] * bool(peers), rows)
    mean = geometric_mean(over_floor)
    print(f"\nGeometric mean: {mean:.1f} times the floor (at most 5: {verdict(mean <= 5)})")
    if peers:
        mean, least = geometric_mean(speedups), min(speedups)
        print(f"Geometric mean: {mean:,.0f} times lgr-core (400: {verdict(mean >= 400)})")
        print(f"Slowest table: {least:,.0f} times lgr-core (200: {verdict(least >= 200)})")


def list_variants(table: lgr_engine.Table, dispositions: list[str] | None, label: str) -> int:
    return len(list(table.variants(label, dispositions)))


def listing_seconds(table_id: str, warm_up: list[str], measured: list[str]) -> float:
    listing = partial(list_variants, lgr_engine.load(table_path(table_id)), None)
    seconds_each(listing, warm_up)
    return seconds_each(listing, measured)


def listings(samples: dict[str, list[str]], peers: dict[str, Peer]) -> None:
    rows = []
    for table_id, labels in samples.items():
        table = lgr_engine.load(table_path(table_id))
        usable = [label for label in labels if 1 < table.permutations(label) <= MOST_PERMUTATIONS]
        warm_up, measured = usable[:-LISTED_WORDS][:WARM_UP], usable[-LISTED_WORDS:]
        runs, peer_runs = [], list[float]()
        # In turns, so that a slow moment of the machine falls on both.
        for _ in range(LISTING_RUNS):
            runs.append(listing_seconds(table_id, warm_up, measured))
            if peers:
                peer_runs.append(seconds_each(peers[table_id].variants, measured))
                if sum(peer_runs) * len(measured) > PEER_LISTING_SECONDS:
                    break
        listed = sum(list_variants(table, None, label) for label in measured) / len(measured)
        row = [table_id, f"{listed:.1f}", f"{median(runs) / listed * 1e6:.1f}"]
        if peers:
            ratio = median(map(truediv, peer_runs, runs))
            row += [
                f"{median(peer_runs) / listed * 1e6:,.0f}",
                f"{ratio:,.0f}",
                verdict(ratio >= 300),
            ]
        rows.append(row)
    header = ["table", "variants a word", "µs a variant"]
    more = ["lgr-core, µs", "times as fast", "target of 300"] * bool(peers)
    print_table("Listing variants", header + more, rows)


def explosions() -> None:
    path = tables_dir().parents[1] / "vectors" / "explosions.jsonl"
    if not path.exists():
        print(f"\nNo labels with billions of permutations at {path}: not measured.")
        return
    labels = [json.loads(line)["label"] for line in path.read_text("utf-8").splitlines()]
    table = lgr_engine.load(table_path("zh"))
    allocatable = partial(list_variants, table, ["allocatable"])
    ratios = []
    for label in labels:
        one_check = seconds_each(table.check, [label] * 5_000)
        ratios.append(seconds_each(allocatable, [label]) / one_check)
    print(
        f"\nAllocatable variants of {len(labels)} labels with billions of permutations, in checks"
        f" of the same label: median {median(ratios):,.0f}, worst {max(ratios):,.0f}"
        f" (at most 1,000: {verdict(max(ratios) <= 1000)})"
    )


def loading() -> None:
    path = [table_path("zh")]
    runs = [
        (seconds_each(lgr_engine.load, path), seconds_each(etree.parse, path)) for _ in range(9)
    ]
    ours, bare = map(median, zip(*runs, strict=True))
    print(
        f"\nLoading zh.xml: {ours * 1e3:.0f} ms, {ours / bare:.1f} times lxml's bare parse"
        f" (at most 5: {verdict(ours <= 5 * bare)})"
    )


def comparing() -> None:
    source = table_path("zh").read_bytes()
    table = lgr_engine.loads(source)
    # Actions that can never fire make the tables differ on paper, so that only a search can tell.
    repeated = replace(table.ruleset, actions=table.ruleset.actions * 2)
    others = {
        "its conversion": convert(source, table.ruleset),
        "a copy with its actions given twice": write_ruleset(repeated),
    }
    print()
    for name, other in others.items():
        ratios = []
        for _ in range(RUNS):
            pair = lgr_engine.loads(source), lgr_engine.loads(other)
            seconds = seconds_each(_prove_the_same, [pair])
            ratios.append(seconds / (2 * seconds_each(lgr_engine.loads, [source, other])))
        print(
            f"Proving zh.xml the same as {name}: {median(ratios):.1f} times loading both"
            f" (at most 10: {verdict(median(ratios) <= 10)})"
        )


def _prove_the_same(pair: tuple[lgr_engine.Table, lgr_engine.Table]) -> None:
    if findings := lgr_engine.diff(*pair):
        sys.exit(f"the tables were not proved the same: {findings[0]}")


def memory() -> None:
    tables = [lgr_engine.load(path) for path in sorted(tables_dir().glob("*.xml"))]
    size = resident_megabytes()
    print(f"\n{len(tables)} tables: {size:.0f} MB resident (at most 250: {verdict(size <= 250)})")


def find_peers() -> dict[str, Peer]:
    try:
        database: Any = unicode_database()
    except PeerUnavailableError as error:
        print(f"Not compared with lgr-core, which cannot be used here: {error}.")
        return {}
    return {table_id: Peer(table_path(table_id), database) for table_id in LANGUAGES}


def main() -> None:
    loading()
    comparing()
    explosions()
    sys.stdout.flush()
    # A process of its own, without the word lists and lgr-core.
    subprocess.run([sys.executable, "-c", f"import {__spec__.name} as m; m.memory()"], check=True)
    samples = {table_id: words(table_id, WARM_UP + MEASURED) for table_id in LANGUAGES}
    peers = find_peers()
    checks(samples, peers)
    listings(samples, peers)


if __name__ == "__main__":
    main()
