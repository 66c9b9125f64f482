"""O'Mega's $restrictions and $omega_flags."""

import re

from caliburn.cards.translation import Translation
from caliburn.cards.whizard.script import Process
from caliburn.cards.whizard.values import converted
from caliburn.cards.whizard.words import Words
from caliburn.errors import quoted

_TERM = re.compile(r"(?P<places>[0-9]{1,2}(?: ?\+ ?[0-9]{1,2})*+)? ?(?P<sign>~ ?!|~|!|) ?(?P<names>[A-Za-z\"].*)?")


def choice_of_diagrams(process: Process, words: Words) -> str:
    """The end of a process string."""
    scope, excluded, lines = process.scope, list[int](), []
    line, everything = scope.lines.get("$restrictions", process.line), scope.model.names["particle"]
    for text in filter(None, (" ".join(part.split()) for part in re.split("[&()]", scope["$restrictions"]))):
        term = _TERM.fullmatch(text)
        form = term and (bool(term["places"]), term["sign"].replace(" ", ""), bool(term["names"]))
        is_known = form in ((False, "!", True), (True, "~", True), (True, "~!", True), (True, "", False))
        if not (term and is_known) or "||" in text:
            raise line.refusal(
                f"The restriction {quoted(text)} is not supported. Those that are look like '3+4~Z:A', '3+4~!Z' "
                "and '!H', joined by '&&'."
            )
        names = [name.strip(' "') for name in (term["names"] or "particle").split(":")]
        codes = [code for name in names for code in converted(name, "alias", scope, line)]
        if not term["places"]:
            excluded += codes
            continue
        places = [int(place) for place in term["places"].split("+")]
        if len(process.incoming) == 1:  # the products count from 2, and ours from 3
            products = range(2, 2 + len(process.components[0]))
            places = [place + 1 for place in (sorted(set(products) - set(places)) if 1 in places else places)]
        if "!" in term["sign"]:
            codes += [-code for code in codes if min(places) < 3]
            codes = [code for code in everything if code not in codes]
        lines.append(f" & {'+'.join(map(str, places))}: {words.listed(codes) if term['names'] else 'all'}")
    return f" / {words.listed(excluded)}" * bool(excluded) + "".join(lines)


def write_widths(process: Process, card: Translation) -> None:
    """By default only timelike propagators have one."""
    scope, flags = process.scope, process.scope["$omega_flags"].split()
    line, is_complex = scope.lines.get("$omega_flags", process.line), scope.model.has_complex_masses
    for flag in flags:
        if flag.startswith(("-target:", "-fusion:progress")):
            card.ignore("$omega_flags")
        elif flag != ("-model:cms_width" if is_complex else "-model:constant_width"):
            raise line.refusal(
                f"The flag {quoted(flag)} is not supported. '-model:constant_width' is, and model = SM (\"CMS\")."
            )
    if not is_complex and "-model:constant_width" not in flags:
        card.put("model.spacelike_widths", False)
