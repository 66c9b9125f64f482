"""No command destroys a user's file."""

import logging
import os

import pytest
from helpers import run

import caliburn
from caliburn.cards.card import read_card
from caliburn.cli import commands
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


INPUTS = {
    "card.toml": 'process = "e+ e- > mu+ mu-"\nsqrt_s = 91\ncuts = ["outer"]\n[model]\nparam_card = "param.dat"\n',
    "outer.toml": 'cuts = ["inner.txt"]\n',
    "inner.txt": "E(mu-) > 1\n",
    "param.dat": "Block mass\n 6 173\n 23 91.1876\n",
}


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, text in INPUTS.items():
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def write(path, events=10, **options):
    return caliburn.load("e+ e- > mu+ mu-", sqrt_s=91).write(path, events, seed=1, **options)


@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize(
    "command",
    [
        "tune card.toml -o {}",
        "generate card.toml -o link.lhe",
        "generate card.toml -n 20 --split 10 -o piece.lhe",
        "compare card.toml --report {}",
        "scan card.toml --sqrt-s 90:91:1 --csv {}",
        "scan card.toml --sqrt-s 90:91:1 --report link.lhe",
    ],
)
def test_no_command_replaces_a_file_that_its_card_reads(command, name, folder, monkeypatch):
    monkeypatch.setattr(logging, "getLogger", lambda name=None: logging.Logger(name))  # commands set up the log
    os.symlink(name, "link.lhe")
    os.link(name, "piece.0001.lhe")
    before = contents(folder)
    with pytest.raises(caliburn.InputError, match="both an input and the output"):
        commands.caliburn(command.format(name).split(), standalone_mode=False)
    assert contents(folder) == before


def test_the_inputs_are_remembered_in_another_folder_and_include_the_tuning(folder, monkeypatch):
    generator = caliburn.load("card.toml")
    generator.tune("tuning.lhe", 100, seed=1)
    monkeypatch.chdir(folder.parent)
    with pytest.raises(caliburn.InputError, match="both an input"):
        generator.tune(folder / "inner.txt")
    with pytest.raises(caliburn.InputError, match="both an input"):
        generator.write(folder / "tuning.lhe", tuning=folder / "tuning.lhe")


def test_a_scan_needs_two_names_for_two_outputs(folder):
    done = run("scan", "card.toml", "--sqrt-s", "90:91:1", "--csv", "out", "--report", "./out")
    assert (done.returncode, "its own file" in done.stderr) == (2, True)


def test_a_command_file_is_replaced_only_while_it_is_unedited(folder, caplog):
    write("a.lhe", 10)
    write("a.lhe", 11)
    assert "numberOfEvents = 11\n" in (folder / "a.cmnd").read_text()
    assert "is kept" not in caplog.text
    edited = (folder / "a.cmnd").read_text().replace("MPI = off", "MPI = on")
    (folder / "a.cmnd").write_text(edited)
    (folder / "a.lhe.cmnd").write_text("! by hand")
    write("a.lhe", 12)
    assert [(folder / name).read_text() for name in ("a.cmnd", "a.lhe.cmnd")] == [edited, "! by hand"]
    assert "numberOfEvents = 12\n" in (folder / "a.lhe.2.cmnd").read_text()
    assert "'a.lhe.2.cmnd'" in caplog.text


def test_lhe_and_lheh5_files_of_one_name_keep_their_own_commands(folder):
    write("a.lhe")
    write("a.h5")
    assert "frameType = 4" in (folder / "a.cmnd").read_text()
    assert "frameType = 5" in (folder / "a.h5.cmnd").read_text()


@pytest.mark.parametrize("target", ["store/blob", "store/b.lhe.gz", "store/b.txt"])
def test_a_link_is_written_through_whatever_its_target_is_called(target, folder):
    (folder / "store").mkdir()
    os.symlink(target, "a.lhe.gz")
    (path,) = write("a.lhe.gz").files
    assert (folder / "a.lhe.gz").is_symlink()
    assert path.samefile(target)
    assert len(caliburn.read(path)) == 10
    assert [f"LHEF = {path}\n" in file.read_text() for file in folder.rglob("*.cmnd")] == [True]
    assert [len(caliburn.read(piece)) for piece in write("a.lhe.gz", split=6).files] == [6, 4]


def test_pieces_of_an_earlier_run_are_neither_lost_nor_mixed_in(folder):
    write("a.lhe", 40, split=10)
    before = contents(folder)
    with pytest.raises(caliburn.InputError, match=r"'a\.0003\.lhe' to 'a\.0004\.lhe'"):
        write("a.lhe", 20, split=10)
    assert contents(folder) == before
    assert len(write("a.lhe", 50, split=10).files) == 5


def test_a_folder_that_is_not_a_run_s_own_is_left_alone(folder):
    (folder / "a.lhe.partial").mkdir()
    (folder / "a.lhe.partial" / "0.h5").write_text("mine")
    with pytest.raises(caliburn.InputError, match="has other files"):
        write("a.lhe")
    assert contents(folder / "a.lhe.partial") == {"0.h5": b"mine"}


def test_an_interrupted_run_outlasts_a_refused_one_and_a_note_outlasts_both(folder):
    def interrupt(activity, share):
        if activity == "Writing":
            raise KeyboardInterrupt

    generator, work = caliburn.Generator(read_card("card.toml"), interrupt), folder / "a.lhe.partial"
    with pytest.raises(KeyboardInterrupt):
        generator.write("a.lhe", seed=5)
    (work / "note").write_text("mine")
    before = contents(work)
    with pytest.raises(caliburn.InputError, match="threads"):
        generator.write("a.lhe", threads=0)
    assert contents(work) == before
    assert caliburn.load("card.toml").write("a.lhe", resume=True).cross_section.seed == 5
    assert contents(work) == {"note": b"mine"}


def test_a_line_break_in_a_path_never_reaches_the_command_file(folder):
    (folder / "x\nHadronLevel:all = off\n").mkdir()
    (path,) = write("x\nHadronLevel:all = off\n/a.lhe").files
    assert "HadronLevel" not in path.with_suffix(".cmnd").read_text()
    os.symlink("x\nHadronLevel:all=off\n.lhe", "link.lhe")
    for name in ("link.lhe", "x\nHadronLevel:all=off\n.lhe"):
        with pytest.raises(caliburn.InputError, match="line break"):
            write(name)


def test_a_name_is_never_taken_for_a_url(folder):
    (path,) = write("card.toml::b.parquet").files
    assert (folder / "card.toml").read_text() == INPUTS["card.toml"]
    assert len(caliburn.read(path.rename("b.parquet"))) == 10
