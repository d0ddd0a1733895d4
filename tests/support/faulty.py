"""`lgr`, with a service that misbehaves as a request's id tells it.

`crash...` kills the process and `bug...` raises, until the file `healed` appears beside the
configuration. `slow...` leaves a file named by its id, then waits for the file `go`.
"""

import os
import signal
import time

from worker.cli.main import main
from worker.service import Service

sound_answer = Service.answer


def faulty_answer(service, request):
    folder, name = service.settings.source.parent, str(request.id)
    if name.startswith("slow"):
        (folder / name).touch()
        while not (folder / "go").exists():
            time.sleep(0.01)
    if not (folder / "healed").exists():
        if name.startswith("crash"):
            os.kill(os.getpid(), signal.SIGKILL)
        if name.startswith("bug"):
            raise ZeroDivisionError
    return sound_answer(service, request)


if __name__ == "__main__":
    Service.answer = faulty_answer
    main()
