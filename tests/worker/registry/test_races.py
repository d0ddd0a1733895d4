"""Processes that start on an empty store at once, and race for variants of one name."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

from tests.worker.registry.desk import LINKED, Desk, change_table, configure, fill
from tests.worker.registry.tables import both_ways, latin

RACERS = 4
ROUNDS = 45
CHANGE_AT = 15
WIDER = latin(both_ways("ü", "u", "allocatable"))
OLD_FAMILY = ("éé", "ée", "eé", "ee")
NEW_FAMILY = ("üü", "üu", "uü", "uu")
REFUSALS = ("not_same_entity", "blocked_variant")


def run_racers(racer, configs):
    context = multiprocessing.get_context("spawn")
    with context.Manager() as manager, ProcessPoolExecutor(RACERS, context) as pool:
        barrier = manager.Barrier(RACERS, timeout=120)
        return list(pool.map(racer, range(RACERS), configs, [barrier] * RACERS))


def race(number, config, barrier):
    """Half of the racers take the new table up, and the others never do."""
    barrier.wait()
    desk = Desk(config, background=True)
    if number == 0:
        fill(desk, [f"name{each}" for each in range(60)])
    outcomes = []
    for turn in range(ROUNDS):
        barrier.wait()
        if turn == CHANGE_AT and number % 2:
            change_table(desk, WIDER)
        family = NEW_FAMILY if turn > CHANGE_AT and turn % 3 else OLD_FAMILY
        label = f"{turn}{family[(number + turn) % RACERS]}"
        holder = {"registrar": "one", "registrant": f"racer{number}"}
        outcomes.append(desk.refusal("register", label, id=f"{number}-{turn}", **holder))
    barrier.wait()
    redelivered = desk.ask("register", "shared", id="one request")
    desk.service.close()
    return outcomes, redelivered


def test_exactly_one_wins_even_while_the_tables_change(tmp_path, store_url):
    store = {"batch_size": 2}
    configs = [configure(tmp_path / str(n), store_url, store=store) for n in range(RACERS)]
    results = run_racers(race, configs)
    for turn, outcomes in enumerate(zip(*(outcomes for outcomes, _ in results), strict=True)):
        assert outcomes.count(None) == 1, (turn, outcomes)
        assert set(outcomes) <= {None, *REFUSALS}, (turn, outcomes)
    replies = [reply for _, reply in results]
    assert replies[0]["ok"]
    assert replies == [replies[0]] * RACERS


def race_across_zones(number, config, barrier):
    """Only the odd racers ever have the link, and the first of them to use it joins the zones."""
    zone = ("example", "other", "other", "example")[number]
    if number % 2 == 0:
        desk = Desk(config, background=True)
        fill(desk, [f"name{each}" for each in range(60)], zone)
    barrier.wait()
    if number % 2:
        desk = Desk(config, background=True)
        desk.check("any", zone=zone)
    outcomes = []
    for turn in range(ROUNDS):
        barrier.wait()
        family = (OLD_FAMILY, NEW_FAMILY, ["same"] * RACERS)[turn % 3]
        label = f"{turn}{family[(number + turn) % RACERS]}"
        holder = {"registrar": "one", "registrant": f"racer{number}"}
        outcomes.append(desk.refusal("register", label, zone=zone, **holder))
    desk.service.close()
    return outcomes


def test_exactly_one_wins_across_the_zones_of_a_set(tmp_path, store_url):
    tables, store = {"latin": latin(), "wider": WIDER}, {"batch_size": 2}
    configs = [
        configure(
            tmp_path / str(n),
            store_url,
            tables,
            store,
            others={"other": {"tables": ["wider"]} | (LINKED["other"] if n % 2 else {})},
            own=["latin"],
        )
        for n in range(RACERS)
    ]
    for turn, outcomes in enumerate(zip(*run_racers(race_across_zones, configs), strict=True)):
        assert outcomes.count(None) == 1, (turn, outcomes)
        assert set(outcomes) <= {None, "exists", *REFUSALS}, (turn, outcomes)


def test_threads_of_one_worker_race_too(desk):
    def attempt(number):
        label = f"{number // RACERS}{OLD_FAMILY[number % RACERS]}"
        return desk.refusal("register", label, registrant=f"racer{number}")

    with ThreadPoolExecutor(20) as pool:
        outcomes = list(pool.map(attempt, range(25 * RACERS)))
    for start in range(0, len(outcomes), RACERS):
        assert sorted(outcomes[start : start + RACERS], key=str) == [None] + ["not_same_entity"] * 3
