"""How hard the fuzz tests try. `make test` runs them briefly, and `make fuzz` for longer."""

import os

from hypothesis import strategies as st


def examples(usually):
    return usually * int(os.environ.get("FUZZ_TIMES", 1))


def mutated(sample, pieces, *, in_place=False):
    """The sample, a text, bytes or a list, with a few stretches cut out or replaced by some of the pieces."""

    def apply(changes):
        result = sample
        for place, length, piece in changes:
            result = result[:place] + piece + result[place + (len(piece) if in_place else length) :]
        return result

    places, lengths = st.sampled_from(range(len(sample) + 1)), st.sampled_from([0, 0, 1, 1, 2, 5, 20])
    change = st.tuples(places, lengths, st.sampled_from([sample[:0], *pieces]))
    return st.lists(change, min_size=1, max_size=4).map(apply)
