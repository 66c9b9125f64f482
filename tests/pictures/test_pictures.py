import re
from collections import Counter
from itertools import combinations, islice
from xml.etree import ElementTree

import pytest
from helpers import card, run

import caliburn
from caliburn.cards.card import read_card
from caliburn.integrand.grouping import groups_of
from caliburn.pictures import gallery
from caliburn.pictures.layout import cross, strokes_of
from caliburn.pictures.svg import drawing
from caliburn.pictures.trees import each_diagram

SVG = "{http://www.w3.org/2000/svg}"
CARDS = [
    card("e+ e- > e+ e-", 91, "10 < theta(e+) < 170", "m(e+, e-) > 10", beams={"isr": True}),
    card("e+ e- > e+ e- ve ve~", 200, "10 < theta(e+) < 170", "10 < theta(e-) < 170", "m(e+, e-) > 10"),
    card("g g > g g g", 200, "pt(g) > 20", "m(g, g) > 20"),
    card("e+ e- > b b~ mu+ vm d u~", 500, "m(b, b~) > 10"),
    card("e+ e- > t t~ h, (t > b w+, w+ > mu+ vm), t~ > b~ w-, h > b b~", 600),
    {"process": "h > mu+ mu- e+ e-", "cuts": ["m(e+, e-) > 5", "m(mu+, mu-) > 5"]},
    card("e+ e- > x1+ x1- n1 n1", 900, model={"ufo": "ufo_mssm"}),
]


@pytest.fixture(scope="module", params=CARDS, ids=lambda source: source["process"])
def group(request):
    return groups_of(read_card(request.param))[0]


def test_each_diagram_comes_once_and_has_the_model_s_vertices(group):
    diagrams, subprocess = list(each_diagram(group.diagrams)), group.diagrams.subprocess
    assert len(set(diagrams)) == len(diagrams) == group.diagrams.count
    for diagram in diagrams:
        legs = {line.leg: line.particle.anti if line.leg == 2 else line.particle for line in diagram.walk() if line.leg}
        assert tuple(legs[leg] for leg in sorted(legs)) == subprocess.external
        for line in (line for line in diagram.walk() if line.branches):
            incoming = [line.particle, *(branch.particle.anti for branch in line.branches)]
            assert Counter(incoming) == Counter(group.model.vertices[line.vertex].particles)


def test_time_runs_to_the_right_and_no_lines_cross(group):
    for diagram in islice(each_diagram(group.diagrams), 300):
        strokes = strokes_of(diagram)
        assert len(strokes) == len(list(diagram.walk()))
        assert not any(cross(*pair) for pair in combinations(strokes, 2))
        assert all((stroke.end.real < stroke.start.real) == (stroke.line.leg == 2) for stroke in strokes)
        assert min(abs(stroke.end - stroke.start) for stroke in strokes) > 30


def test_every_diagram_has_a_channel_and_every_channel_a_diagram(group):
    exhibits = gallery.exhibits_of(group, {}, 1000)
    assert all(exhibit.channels and exhibit.diagrams for exhibit in exhibits)
    assert {name for exhibit in exhibits for name in exhibit.channels} == {c.name for c in group.channels()}


def test_of_very_many_diagrams_those_of_the_heaviest_channels_are_shown(monkeypatch):
    group = groups_of(read_card(CARDS[1]))[0]
    weights = {channel.name: place for place, channel in enumerate(group.channels())}
    of_all = {exhibit.channels: exhibit.diagrams for exhibit in gallery.exhibits_of(group, weights, 1000)}
    monkeypatch.setattr(gallery, "_FEW", 10)
    exhibits = gallery.exhibits_of(group, weights, 9)
    assert sum(len(exhibit.diagrams) for exhibit in exhibits) == 9
    assert any(max(weights, key=weights.get) in exhibit.channels for exhibit in exhibits)
    assert all(set(exhibit.diagrams) <= set(of_all[exhibit.channels]) for exhibit in exhibits)


def test_lines_look_like_their_particles():
    group = groups_of(read_card(card("e+ e- > z h, z > u u~ g", 240, "m(u, g) > 5", "m(u~, g) > 5")))[0]
    diagram = next(each_diagram(group.diagrams))
    shapes, texts = ElementTree.fromstring(drawing(diagram, group.model))
    looks = {}
    for stroke, shape in zip(strokes_of(diagram), shapes.findall(SVG + "g")):
        path, *arrow = shape
        kind = "dashed" if path.get("stroke-dasharray") else "".join(sorted(set(re.findall("[qc]", path.get("d")))))
        points_on = float(re.search(r"l(\S+)", arrow[0].get("d"))[1]) < 0 if arrow else None
        looks[stroke.line.leg or stroke.line.particle.name] = kind, points_on
    # Lines are drawn away from the first beam, so that of the incoming electron runs against its arrow.
    names = {leg.name: number for number, leg in enumerate(group.legs, 1)}
    assert [looks[names[name]][1] for name in ("e+", "e-", "u", "u~", "g")] == [False, False, True, False, None]
    assert (looks["z"][0], looks[names["g"]][0], looks[names["h"]][0]) == ("q", "c", "dashed")
    assert {"e+", "e−", "Z", f"H {names['h']}"} <= {"".join(text.itertext()).replace("\u200b", "") for text in texts}


def test_the_page_has_each_diagram_and_the_optimized_weights(tmp_path):
    done = run("show", "cc10", "--report", tmp_path / "a.html", "--seed", 1, "--set", "name=<script>", "--threads", 1)
    assert done.returncode == 0, done.stderr
    page, result = (tmp_path / "a.html").read_text(), caliburn.load("cc10").integrate(points=300_000, seed=1, threads=1)
    (integral,) = result.integrals.values()
    assert (page.count("<svg"), page.count("<script")) == (10, 0)
    shown = {name: float(x) for name, x in re.findall(r'<code>(.*?)</code><i style="--weight: (.*?)%', page)}
    assert shown == pytest.approx(dict(zip(integral.names, 100 * integral.alphas)), abs=0.051)


def test_a_process_that_diverges_is_drawn_without_weights(tmp_path):
    done = run("show", "e+ e- > e+ e-", "--sqrt-s", 91, "--report", tmp_path / "a.html")
    assert done.returncode == 0 and "no weights" in done.stderr
    assert (tmp_path / "a.html").read_text().count("<svg") == 4


def test_a_notebook_shows_a_generator_without_running_it(monkeypatch):
    generator = caliburn.load(card("e+ e- > j j", 91) | {"name": "<b>old</b>"})
    monkeypatch.setattr(caliburn.Generator, "_open_groups", None)
    assert repr(generator) == "<Generator for e+ e- > j j at 91 GeV>"
    html = generator._repr_html_()
    assert "<svg" in html and "<b>old" not in html
    ElementTree.fromstring(f"<div>{html}</div>")


def test_results_are_short_and_have_tables(tmp_path):
    written = caliburn.load(card("e+ e- > j j", 91)).write(tmp_path / "a.lhe", 10, seed=1, threads=1)
    result, table = written.cross_section, caliburn.widths("w+")
    for shown, wanted in ((written, "a.lhe"), (result, "e+ e- > u u~"), (table, "mu+"), (result.summary(), "chi2")):
        assert wanted in "".join(ElementTree.fromstring(f"<div>{shown._repr_html_()}</div>").itertext())
    assert all(len(repr(one)) < 100 for one in (written, result, table, *result.integrals.values()))
    assert str(result) in repr(written) and str(result) in repr(result)
