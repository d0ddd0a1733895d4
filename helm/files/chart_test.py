"""`helm test`: are the pods ready, and do they answer through the queue and from the store?

Arguments: the configuration, then the URLs of /readyz.
"""

import sys
from urllib.request import ProxyHandler, build_opener

from worker.amqp import Client
from worker.messages.envelope import RequestError
from worker.settings import SettingsError, load_settings


def ask_probe(url):
    try:
        build_opener(ProxyHandler({})).open(url, timeout=10).close()
    except OSError as error:
        sys.exit(f"{url}: {error}")
    print(f"{url}: ready")


def ask_store(client, zone):
    try:
        client.info(zone, "lgr-chart-test")
    except RequestError as error:
        if error.code != "not_found":
            sys.exit(f"zone {zone}: {error}")
    print(f"zone {zone}: the store answers")


def main(config, *urls):
    for url in urls:
        ask_probe(url)
    settings = load_settings(config)
    if settings.broker is None:
        return
    with Client.from_config(config) as client:
        listing = client.tables()
        if not listing.tables + listing.broken:
            sys.exit("the workers have no tables")
        for table in listing.tables + listing.broken:
            if table.error:
                sys.exit(f"table {table.id}: {table.error}")
            print(f"table {table.id}: version {table.version}")
        for zone in settings.zones:
            ask_store(client, zone)


try:
    main(*sys.argv[1:])
except (RequestError, SettingsError) as failure:
    sys.exit(str(failure))
