"""No command destroys a user's file."""

import os

import pytest

import caliburn
from caliburn.files.writing import writable


@pytest.mark.parametrize("link", [os.symlink, os.link])
def test_an_input_is_known_under_any_of_its_names(link, tmp_path):
    source, alias = tmp_path / "source", tmp_path / "alias"
    source.write_text("mine")
    link(source, alias)
    for output, given in ((source, source), (alias, source), (source, alias)):
        with pytest.raises(caliburn.InputError, match="both an input and the output"):
            writable(output, [tmp_path / "missing", given])
    assert writable(tmp_path / "other", [source]) == tmp_path / "other"


def test_a_protected_file_a_loop_of_links_and_a_line_break_are_refused(tmp_path):
    (tmp_path / "kept").touch(0o444)
    (tmp_path / "loop").symlink_to("loop")
    for name, message in (("kept", "write-protected"), ("loop", "not a regular file"), ("a\nb.lhe", "line break")):
        with pytest.raises(caliburn.InputError, match=message):
            writable(tmp_path / name)
