"""LHE files with random numbers, laid out as other generators lay theirs out. The reading benchmark uses them too."""

from typing import NamedTuple

import numpy as np

CODES, STATUSES = (2, -2, 23, 11, -11, 21), (-1, -1, 2, 1, 1, 1)
INIT = "2212 2212 6.5E+03 6.5E+03 0 0 247000 247000 -4 1"


class Style(NamedTuple):
    real: str  # the format of a number
    header: str = ""
    process: str = "7.25E+01 1.5E-01 1.0E+00 1"
    opening: str = "<event>"
    closing: str = ""  # each {} takes a number
    in_init: str = ""
    after_end: str = ""


def declared(ids):
    weights = "".join(f'<weight MUR="2.0" id="{name}" > muR=2 </weight>\n' for name in ids)
    return f'<initrwgt>\n<weightgroup name="scales" combine="envelope">\n{weights}</weightgroup>\n</initrwgt>\n'


def rwgt(ids):
    return "<rwgt>\n" + "".join(f"<wgt id='{name}'> {{}} </wgt>\n" for name in ids) + "</rwgt>\n"


SCALES = range(1001, 1010)
STYLES = {
    "MadGraph": Style(
        "{:+.10e}",
        "<MGRunCard>\n<![CDATA[\n 10 = nevents ! <init> </event> & more\n]]>\n</MGRunCard>\n" + declared(SCALES),
        opening="<event npLO=\" -1 \" npNLO=\" 1 \">",
        closing='#aMCatNLO 1 5 3\n<mgrwt>\n<rscale>  0 {}</rscale>\n<pdfrwt beam="1">  1 21 {}</pdfrwt>\n</mgrwt>\n'
        + rwgt(SCALES),
        in_init="<generator name='MadGraph5_aMC@NLO' version='3.5'>please cite</generator>\n",
    ),
    "WHIZARD": Style(
        "{:.16E}",
        "<generator_name>WHIZARD</generator_name>\n",
        closing='<weight name="sqme_prc">{}</weight>\n',
    ),
    "Sherpa": Style(
        "{:18.10e}",
        "<!--\n# created by SHERPA, before <init> and <event>\n-->\n",
        process="1 1 1 1",
        opening="<event trials='8' note='a > b' muf2='1936'>",
    ),
    "POWHEG": Style(
        "{:17.9E}",
        declared(["default"]),
        process="-1.00000E+00 -1.00000E+00 1.00000E+00 10001",
        closing="#rwgt 1 2 {} 5 6 0\n# 1 2 3 4 5 6 7 8 9 10 11 12 13\n" + rwgt(["default"]),
        after_end="#Random number generator exit values: 12 34 0\n",
    ),
    "Pythia": Style(
        "{:.15e}",
        declared(["up", "a &amp; b", "down"]),
        closing="#pdf 2 -2 {} {}\n<!-- <event> 1 2 </event> -->\n<weights> {} {}\n{}</weights>\n<scales muf='9'/>\n",
    ),
}  # fmt: skip


def event_texts(style, events, seed=1):
    rng, texts = np.random.default_rng(seed), []

    def reals(count):
        return [style.real.format(x) for x in rng.normal(size=count) * 10 ** rng.uniform(-3, 3, count)]

    for size in rng.integers(5, 7, events):
        lines = [style.opening, f" {size} 1 " + " ".join(reals(4))]
        for code, status in zip(CODES[:size], STATUSES):
            labels = f"{code:9} {status:2} {1:4} {2:4} {501:4} {0:4}"
            lines.append(f"{labels} {' '.join(reals(5))} 0.0000e+00 9.")
        texts.append("\n".join(lines) + "\n" + style.closing.format(*reals(style.closing.count("{}"))) + "</event>\n")
    return texts


def file_text(style, events):
    start = f'<LesHouchesEvents version="3.0">\n<header>\n{style.header}</header>\n'
    init = f"<init>\n{INIT}\n{style.process}\n{style.in_init}</init>\n"
    return start + init + "".join(events) + "</LesHouchesEvents>\n" + style.after_end
