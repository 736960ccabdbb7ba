"""How hard the fuzz tests try. `make test` runs them briefly, and `make fuzz` for longer."""

import os


def examples(usually):
    return usually * int(os.environ.get("FUZZ_TIMES", 1))
