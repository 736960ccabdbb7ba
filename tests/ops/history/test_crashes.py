import pytest

from tests.crashes import VICTIMS, small_disk, trial_in
from tests.needs import mounted


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """It ends with a verification."""
    folder = tmp_path_factory.mktemp("crashes")
    with small_disk(folder), trial_in(folder, seed=1) as running:
        yield running


@pytest.mark.parametrize("victim", VICTIMS)
def test_no_crash_loses_an_acknowledged_write_or_leaves_half_of_one(trial, victim):
    trial.round(victim)


def test_a_full_disk_loses_nothing_and_the_server_goes_on_once_there_is_room(trial):
    mounted(trial.server.folder)
    trial.fill_disk()
