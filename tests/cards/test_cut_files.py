from caliburn.cards.card import read_card


def test_a_cut_files_name_may_have_brackets(tmp_path):
    (tmp_path / "cuts (1).txt").write_text("E(l) > 20\n")
    assert read_card("eevv", {"cuts": str(tmp_path / "cuts (1).txt")}).spelt_out["cuts"] == [
        cut.text for cut in read_card("eevv", {"cuts": "E(l) > 20"}).cuts
    ]


def test_an_empty_cut_file_gets_a_warning(tmp_path, caplog):
    (tmp_path / "cuts.txt").touch()
    assert read_card("eevv", {"cuts": str(tmp_path / "cuts.txt")}).cuts == []
    assert "is empty" in caplog.text
