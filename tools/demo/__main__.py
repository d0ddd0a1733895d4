import argparse
import signal
import sys
import tempfile
from pathlib import Path

from tools.demo.story import tell_story
from tools.demo.workers import DemoError, on_queue, on_standard_input
from worker.cli.output import set_output_encoding


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--queue", action="store_true", help="with RabbitMQ and two workers")
    start = on_queue if parser.parse_args().queue else on_standard_input
    set_output_encoding()
    # Through the `with` below, so that the workers and the folder go too.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda received, _: sys.exit(128 + received))
    try:
        with tempfile.TemporaryDirectory(prefix="lgr-demo-") as name, start(Path(name)) as workers:
            tell_story(workers)
    except DemoError as error:
        sys.exit(f"The demo stopped: {error}")
    except BrokenPipeError:
        sys.stdout = None


main()
