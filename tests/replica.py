"""`lieferwerk run`, but on a clock that a test moves by writing to the file that TEST_CLOCK names."""

import os
import sys
from datetime import datetime
from pathlib import Path

from lieferwerk.cli.main import prepare_process
from lieferwerk.cli.wiring import load_services
from lieferwerk_shared.config import load_config
from lieferwerk_shared.domain.days import BERLIN
from lieferwerk_shared.runtime import logs
from lieferwerk_shared.runtime.handover import write_atomically
from lieferwerk_shared.runtime.host import Host
from lieferwerk_shared.runtime.stores import Stores

COMMAND = (__name__,)


class FileClock:
    def __init__(self, path):
        self.path = Path(path)

    def now(self):
        return datetime.fromisoformat(self.path.read_text()).astimezone(BERLIN)

    def set(self, moment):
        write_atomically(self.path, moment.isoformat().encode())


if __name__ == "__main__":
    prepare_process()
    config, clock = load_config(), FileClock(os.environ["TEST_CLOCK"])
    logs.configure(config.settings.log_level)
    Host(
        config, load_services(sys.argv[1:]), everyone=load_services, stores=Stores.of(config), clock=clock
    ).run()
