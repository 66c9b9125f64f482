import pytest
from helpers import card, run

import caliburn

PROCESS = ("e+ e- > z h", "--sqrt-s", 240)


def test_a_card_without_a_name_is_given_none_but_its_output_is(tmp_path):
    assert run("show", *PROCESS).stdout.startswith("process ")
    done = run("generate", *PROCESS, "--events", 1, "--seed", 1, cwd=tmp_path)
    assert (tmp_path / "events.lhe.gz").exists()
    assert " in 1 channel," in done.stdout.replace("\n", ",")


@pytest.mark.parametrize(("cut", "wanted"), [("q2(z, h) > 1", "takes 1 particle,"), ("m(z) > 1", "2 to 12 particles,")])
def test_one_is_singular_and_more_are_plural(cut, wanted):
    with pytest.raises(caliburn.InputError, match=wanted):
        caliburn.load(card("e+ e- > z h", 240, cut))
