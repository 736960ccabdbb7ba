"""How long work tells how far it has come."""

from collections.abc import Callable

#: Told how many things are done, and of how many.
Progress = Callable[[int, int], None]
#: Gives the progress of a step, from what to call that step.
Showing = Callable[[str], Progress]


def unshown(done: int, total: int) -> None:
    """For work that no one watches."""
