"""The entry point."""

import atexit
import gc


def main() -> None:
    # Collections would take a sixth of a short command's time, while it imports and as it exits.
    # `HelpfulCommand.invoke` switches them on again.
    gc.disable()
    atexit.register(gc.freeze)
    from worker.cli import main as commands

    commands.main()


if __name__ == "__main__":
    main()
