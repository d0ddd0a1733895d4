"""Registrars and the registry act at random. No wrong grant may follow a sign of a change."""

import random
import re
import time
from collections import Counter
from datetime import timedelta
from itertools import product

import pytest

import lgr_engine
from tests.support import epp_frames as epp
from tests.support.epp_plugin import SITES, a_name
from tests.support.serving import write_tables
from tests.worker.registry.tables import both_ways, latin
from worker.registry.policy import evidence

# Not transitive: ä and ç meet only in ü.
TABLE = latin(both_ways("ä", "ü", "allocatable"), both_ways("ç", "ü", "allocatable"))
COMPILED = lgr_engine.loads(TABLE.encode())
REGISTRARS, REGISTRANTS = ("one", "two", "three"), ("alice", "bob")
NEW_OWNER = epp.new_owner("bob")
COMMANDS = ["poll"] * 7 + ["create", "info", "request"] * 3 + ["delete", "update"] * 2
COMMANDS += ["renew", "activate", "restore", "query"]
FAMILIES, STEPS = 14, 30
LOST, SLOPPY = 0.03, 0.1


class History:
    """Of one family of labels that are variants of each other."""

    def __init__(self, stack, chance, family, identities, pause):
        self.stack, self.registry, self.chance = stack, stack.registry, chance
        self.identities, self.pause = identities, pause
        labels = (f"{one}{other}{family}" for one, other in product("äüç", "ée"))
        self.labels = {a_name(f"{label}.random"): label for label in labels}
        self.done, self.log, self.delivered = Counter(), [], []
        self.registry.domains.clear()
        self.registry.queues.clear()

    def happens(self, share):
        return self.chance.random() < share

    def pick(self, choices):
        return self.chance.choice(sorted(choices))

    def stored(self, name):
        return self.stack.holder(self.labels[name], "random")

    def step(self):
        time.sleep(self.pause)
        registry = self.registry
        registry.reviews = {each for each in ("create", "update", "delete") if self.happens(0.2)}
        registry.wraps_messages, registry.copies_contacts = self.happens(0.3), self.happens(0.3)
        if self.happens(0.22):
            self.own_act()
        else:
            self.command(self.chance.choice(COMMANDS) if registry.domains else "create")
        self.require_safe_offers()

    def own_act(self):
        registry = self.registry
        name = self.pick(
            registry.domains if registry.domains and self.happens(0.97) else self.labels
        )
        domain = registry.domains.get(name)
        holder = self.pick(REGISTRARS), self.pick(REGISTRANTS)
        if domain is None:
            act = "staff_create", *holder
        elif domain.requester:
            act = "end_transfer", self.pick(["serverApproved"] * 3 + ["serverCancelled"])
        elif domain.review:
            act = "end_review", self.happens(0.7)
        elif domain.grace:
            act = (self.pick(["purge"] * 2 + ["staff_restore"]),)
        else:
            moves = [("staff_move", *holder), ("staff_move", None, holder[1])] * 3
            act = self.chance.choice([*moves, ("staff_delete",), ("purge",)])
        self.log.append((self.labels[name], *act))
        getattr(registry, act[0])(name, *act[1:])
        self.done[act[0]] += 1
        if domain is None and not self.stored(name):
            # To a store that lacks the name, its existence is sign enough.
            registry.domains[name].unshown = {"exists": registry.domains[name].created}

    def command(self, verb):
        name, variant = self.pick(self.registry.domains or self.labels), self.pick(self.labels)
        domain = self.registry.domains.get(name)
        # Mostly as whom the store or the registry takes for the holder: others are soon refused.
        holders = [(self.pick(REGISTRARS), self.pick(REGISTRANTS))]
        if verb not in ("poll", "request"):
            holders += [self.stored(name), domain and (domain.sponsor, domain.registrant)] * 3
        client, registrant = self.chance.choice([each for each in holders if each and each[0]])
        if domain and domain.requester and self.happens(0.3):
            verb = self.pick(["approve", "reject", "cancel"])
            client = domain.requester if verb == "cancel" else domain.sponsor
        elif domain and domain.grace and self.happens(0.2):
            verb, client = "restore", domain.sponsor
        elif verb == "poll":
            client = self.pick(
                [each for each in REGISTRARS if self.registry.queues[each]] or [client]
            )
        if verb == "create" or self.happens(0.05):
            name = variant
        command = {
            "create": epp.create(name, registrant or "alice"),
            "poll": epp.poll(),
            "info": epp.info(name),
            "delete": epp.delete(name),
            "restore": epp.restore(name).replace(b"request", self.pick([b"request", b"report"])),
            "renew": epp.renew(name),
            "update": epp.update(name, self.pick(REGISTRANTS)),
            "activate": epp.update(name, extension=epp.variants(epp.GDR, [variant])),
        }.get(verb) or epp.transfer(name, verb, extension=NEW_OWNER * self.happens(0.1))
        self.send(verb, client.upper() if self.happens(0.04) else client, command, name)

    def send(self, verb, client, command, name):
        registry, queue = self.registry, self.registry.queues[client.lower()]
        if verb == "poll" and self.delivered and self.happens(0.25):
            queue.insert(0, self.chance.choice(self.delivered))
        unshown = {key: dict(each.unshown) for key, each in registry.domains.items()}
        fault, codes = self.chance.random(), []

        def alter(frame):
            codes.append(epp.Answer(frame).code)
            if fault < LOST:
                raise TimeoutError
            return self.chance.choice(epp.SLOPPY)(frame) if fault < SLOPPY else frame

        try:
            self.stack.exchange(client, command, alter)
        except TimeoutError:
            for key in unshown.keys() & registry.domains.keys():
                registry.domains[key].unshown |= unshown[key]
                if "exists" in unshown[key]:  # Nothing was held for what the command changed.
                    registry.domains[key].unshown |= dict.fromkeys(self.identities, "")
        if verb == "poll" and queue:
            text = re.sub("<[^>]*>", " ", queue[0].data + queue[0].extension).split()
            self.log.append((self.labels[text[0]], "poll", client, round(fault, 2), *text[1:]))
            self.delivered.append(queue[0])
            registry.handle(client, epp.poll(queue[0].id))
        elif codes:
            self.log.append((self.labels[name], verb, client, *codes, round(fault, 2)))
        if codes and codes[0] < 2000:
            self.done[verb] += 1
            if verb == "create":
                new = registry.domains[name]
                self.require_safe(name, (new.sponsor, new.registrant), "created")

    def require_safe_offers(self):
        """What a create would be granted, whether or not anyone tries."""
        believed = {holder for name in self.registry.domains if (holder := self.stored(name))}
        for registrar, registrant in believed | {("four", "eve")}:
            holder, labels = {"registrar": registrar, "registrant": registrant}, self.labels
            reply = self.stack.wire.ask("check", zone="random", labels=[*labels.values()], **holder)
            for name, result in zip(labels, reply["results"], strict=True):
                if result["available"]:
                    self.require_safe(name, ((registrar or "").lower(), registrant), "offered")

    def require_safe(self, name, holder, how):
        asking = dict(zip(("sponsor", "registrant"), holder, strict=True))
        for other, domain in self.registry.domains.items():
            if other != name and COMPILED.collides(self.labels[other], self.labels[name]):
                self.done[f"{how} beside a variant"] += 1
                shown = [key for key in self.identities if key not in domain.unshown]
                differ = [key for key in shown if getattr(domain, key) != asking[key]]
                story = "\n".join(map(str, [(self.labels[name], holder, other), *self.log]))
                assert "exists" in domain.unshown or not differ, story

    def require_that_an_info_corrects_the_store(self):
        for name, domain in self.registry.domains.items():
            self.stack.send(domain.sponsor, epp.info(name))
            registrar, registrant = self.stored(name)
            assert registrar == domain.sponsor
            assert registrant == domain.registrant or "pendingUpdate" in domain.statuses


def run(open_stack, tmp_path, monkeypatch, seed):
    chance = random.Random(seed)
    policy = ("same-registrant", "same-registrar")[seed % 3 == 2]
    write_tables(tmp_path, {"random.xml": TABLE})
    zone = f'[zones.random]\ntables = ["random"]\nvariant_policy = "{policy}"\n'
    stack = open_stack(zone, redemption_days=30, offer=[epp.GDR])
    stack.registry.redeems = chance.random() < 0.7
    stack.registry.ignores_case = True
    stack.registry.shows_update_dates = chance.random() < 0.7
    # A history takes seconds, so with the real allowance for skew, no undated change is ever old.
    has_slow_days = seed % 2 == 1
    if has_slow_days:
        monkeypatch.setattr(evidence, "CLOCK_SKEW", 0.002)
        monkeypatch.setattr(evidence, "CLOCK_LAG", 0.002)
    elif seed % 4 == 0:
        stack.registry.clock.offset = timedelta(hours=chance.choice([-9, 9]))
    identities = ["sponsor"] + ["registrant"] * (policy == "same-registrant")
    stack.send("one", epp.check("a.random"))
    done = Counter()
    for family in range(FAMILIES):
        history = History(stack, chance, family, identities, 0.003 * has_slow_days)
        for _ in range(STEPS):
            history.step()
        history.require_that_an_info_corrects_the_store()
        done += history.done
    return done


@pytest.mark.parametrize(
    ("configure_site", "seed"),
    [*((SITES[0], seed) for seed in range(4)), (SITES[1], 3), (SITES[1], 0)],
    indirect=["configure_site"],
)
def test_no_grant_follows_a_sign_that_it_is_wrong(open_stack, tmp_path, monkeypatch, seed):
    done = run(open_stack, tmp_path, monkeypatch, seed)
    assert done["offered beside a variant"] > 100, done
    assert all(done[each] for each in ("created beside a variant", "staff_move", "end_transfer"))
