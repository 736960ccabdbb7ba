"""Running Fairkeep: the command line, settings, wiring, the embedded Postgres and the processes."""

import atexit
import gc

# Imports and loads make millions of objects and few cycles, which the collector would walk again and again.
gc.set_threshold(50_000, 20, 100)
atexit.register(gc.freeze)
