import tracemalloc

import pytest

import caliburn
from caliburn.cards.card import read_card
from caliburn.cards.sources import parse_toml
from caliburn.cli.options import overrides_of

CARD = 'process = "e+ e- > mu+ mu-"\nsqrt_s = 91\n'
DEEP = ".".join("a" * 5000)


@pytest.mark.parametrize(
    "line",
    [
        f"{DEEP} = 1",
        f"[{DEEP}]",
        f"[[{DEEP}]]",
        f"x = {{ {DEEP} = 1 }}",
        DEEP.replace("a.a", '"#\\"" .\t\'"\'') + " = 1",
        DEEP.replace("a", "“a”") + " = 1",
        f'x = """a""""\ny = \'\'\'"\'\'\'\n{DEEP} = 1',
    ],
    ids=lambda line: line[:12],
)
def test_a_deep_key_is_refused_before_it_is_parsed(line, tmp_path):
    (tmp_path / "deep.toml").write_text(CARD + line, encoding="utf-8")
    (tmp_path / "card.toml").write_text(CARD + 'cuts = "deep.toml"')
    tracemalloc.start()
    for name in ("deep.toml", "card.toml"):
        with pytest.raises(caliburn.InputError, match=r"deep\.toml' has the key .* 5,000 parts"):
            read_card(tmp_path / name)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10e6  # parsing takes 100 MB


@pytest.mark.parametrize("setting", [f"{DEEP}=1", f"model={{{DEEP}=1}}"], ids=["key", "value"])
def test_a_deep_setting_is_refused(setting):
    with pytest.raises(caliburn.InputError, match="5,000 parts"):
        read_card("eevv", overrides_of([setting]))


def test_dots_in_text_and_comments_are_no_keys():
    text = f'# {DEEP}\na = "\\"{DEEP}"\nb = \'\'\'\n\'{DEEP}\'\'\'\nc = """\n"{DEEP}"""\nd = [{"1.5, " * 20}]'
    assert parse_toml(text, "x") == {"a": f'"{DEEP}', "b": f"'{DEEP}", "c": f'"{DEEP}', "d": [1.5] * 20}
