"""Draws a diagram. The picture needs no style sheet, and takes the colour of the text around it."""

import cmath
import math
import re
from html import escape

from caliburn.model.model import Model
from caliburn.model.particles import Particle, Spin
from caliburn.model.standard_particles import STANDARD_PARTICLES
from caliburn.pictures.layout import SECOND_BEAM, Stroke, strokes_of
from caliburn.pictures.trees import Line

_HALF_WAVE, _WAVE_HEIGHT, _COIL, _COIL_HEIGHT = 5.5, 3.2, 8.0, 4.6  # pixels, as are all lengths
_STEM = 4.0  # at each end of a gluon, which keeps the coils of one vertex apart
_LETTER, _TEXT_HEIGHT, _MARGIN = 8.0, 15.0, 5.0
_ENOUGH_ROOM = 9.0  # around a label; with more it looks no better
_USUAL_ORDERS = {"QED", "QCD"}  # a vertex with any other is drawn as a blob
_SYMBOLS = {"a": "γ", "z": "Z", "w": "W", "h": "H", "mu": "μ", "ta": "τ", "ve": "ν e", "vm": "ν μ", "vt": "ν τ"}
_NAME = re.compile(r"(.+?)([+-]*)(~?)")


def drawing(diagram: Line, model: Model) -> str:
    strokes = strokes_of(diagram)
    shapes, texts, taken = [], [], list[complex]()
    corners = [point for stroke in strokes for point in (stroke.start, stroke.end)]
    for stroke in strokes:
        line, (name, width) = stroke.line, _name(stroke)
        if line.leg:
            is_incoming = line.leg <= SECOND_BEAM
            if not is_incoming:
                name += f'<tspan font-size="10" font-family="sans-serif" opacity=".6"> {line.leg}</tspan>'
                width += _LETTER * (0.5 + len(str(line.leg)))
            at = (stroke.start if line.leg == 1 else stroke.end) + (-_MARGIN if is_incoming else _MARGIN)
            anchor, centre = ("end", at - width / 2) if is_incoming else ("start", at + width / 2)
        else:
            anchor, at = "middle", _beside(stroke, width, strokes, taken)
            taken.append(centre := at)
        corners += [centre + side * complex(width, _TEXT_HEIGHT) / 2 for side in (1, -1)]
        texts.append(f'<text x="{at.real:.0f}" y="{at.imag + 4.5:.0f}" text-anchor="{anchor}">{name}</text>')
        shapes.append(_shape(stroke))
    for line, _, end in (stroke for stroke in strokes if stroke.line.branches):
        is_blob = any(power and name not in _USUAL_ORDERS for name, power in model.vertices[line.vertex].orders.items())
        look = 'r="5" fill="#d9822b"' if is_blob else 'r="1.7" fill="currentColor"'
        shapes.append(f'<circle cx="{end.real:.1f}" cy="{end.imag:.1f}" {look}/>')
    left, top = min(p.real for p in corners) - _MARGIN, min(p.imag for p in corners) - _MARGIN
    width, height = max(p.real for p in corners) + _MARGIN - left, max(p.imag for p in corners) + _MARGIN - top
    inner = ", ".join(line.particle.name for line in diagram.walk() if not line.leg) or "no propagator"
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" role="img" aria-label="A diagram with {escape(inner)}" '
        f'width="{width:.0f}" height="{height:.0f}" viewBox="{left:.0f} {top:.0f} {width:.0f} {height:.0f}">'
        f'<g fill="none" stroke="currentColor" stroke-width="1.25" stroke-linecap="round">{"".join(shapes)}</g>'
        f'<g fill="currentColor" font-family="\'STIX Two Text\', \'Times New Roman\', serif" font-size="15">'
        f"{''.join(texts)}</g></svg>"
    )


def _shape(stroke: Stroke) -> str:
    """Each kind of line is drawn along the x axis, and then turned."""
    particle, (length, angle) = stroke.line.particle, cmath.polar(stroke.end - stroke.start)
    path, extra = f"h{length:.1f}", ""
    if particle.spin is Spin.VECTOR:
        path = _coils(length) if particle.colour != 1 else _waves(length)
    elif particle.spin is Spin.SCALAR:
        dash = length / (1.7 * round(length / 9) + 1)  # so that both ends have one
        extra = f' stroke-dasharray="{dash:.2f} {0.7 * dash:.2f}" stroke-linecap="butt"'
    shape = f'<path d="M0 0{path}"{extra}/>'
    if particle.spin is Spin.FERMION and particle.anti is not particle:
        forward = 4 if particle.code > 0 else -4
        tip = f"M{length / 2 + forward:.1f} 0l{-2 * forward} 3v-6z"
        shape += f'<path d="{tip}" fill="currentColor" stroke-width=".5"/>'
    place = f"translate({stroke.start.real:.1f} {stroke.start.imag:.1f}) rotate({math.degrees(angle):.1f})"
    return f'<g transform="{place}">{shape}</g>'


def _waves(length: float) -> str:
    halves = max(round(length / _HALF_WAVE), 2)
    step = length / halves
    return f"q{step / 2:.2f} {-2 * _WAVE_HEIGHT} {step:.2f} 0" + f"t{step:.2f} 0" * (halves - 1)


def _coils(length: float) -> str:
    """A prolate cycloid: arcs that run forward on one side of the axis, and smaller ones back on the other."""
    length -= 2 * _STEM
    loops = max(round(length / _COIL) - 1, 2)
    back, rise = 0.42 * _COIL, 4 / 3 * _COIL_HEIGHT
    forth = (length + loops * back) / (loops + 1)
    arc = f"c0 {-rise:.1f} {forth:.2f} {-rise:.1f} {forth:.2f} 0"
    return f"h{_STEM}{arc}" + (f"c0 {rise:.1f} {-back:.2f} {rise:.1f} {-back:.2f} 0" + arc) * loops + f"h{_STEM}"


def _name(stroke: Stroke) -> tuple[str, float]:
    """As markup, and its width. An exchange goes neither way, so it is named without its charge."""
    particle: Particle = stroke.line.particle
    if stroke.line.leg == SECOND_BEAM or (stroke.is_exchange and particle.code < 0):
        particle = particle.anti
    parts = _NAME.fullmatch(particle.name)
    assert parts
    stem, charge, bar = parts.groups()
    if particle.code in STANDARD_PARTICLES.by_code:
        stem = _SYMBOLS.get(stem, stem)
    stem, _, index = stem.partition(" ")
    charge = "" if stroke.is_exchange else charge.replace("-", "−")
    overline = ' text-decoration="overline"' * bool(bar)
    text = f'<tspan font-style="italic"{overline}>{escape(stem)}</tspan>'
    for script, shift in ((index, 3), (charge, -6)):
        if script:  # the empty letter returns to the baseline
            text += f'<tspan font-size="11" dy="{shift}">{script}</tspan><tspan dy="{-shift}">&#8203;</tspan>'
    return text, _LETTER * (len(stem) + 0.5 * stem.isupper() + 0.8 * len(index + charge))


def _beside(stroke: Stroke, width: float, strokes: list[Stroke], labels: list[complex]) -> complex:
    """The middle of a propagator's label: on the outer side of the line, unless the other has more room."""
    along = (stroke.end - stroke.start) / abs(stroke.end - stroke.start)
    normal = 1j * along if along.imag > 0.01 else -1j * along
    reach = 7 + (abs(normal.real) * width + abs(normal.imag) * _TEXT_HEIGHT) / 2
    places = [
        stroke.start + share * (stroke.end - stroke.start) + side * reach * normal
        for share in (0.5, 0.65, 0.8)
        for side in (1, -1)
    ]

    def room(place: complex) -> float:
        ends = place - width / 2, place + width / 2
        to_lines = [
            _distance(end, other) - _TEXT_HEIGHT / 2 for other in strokes if other is not stroke for end in ends
        ]
        return min(_ENOUGH_ROOM, *to_lines, *(abs(place - label) - _TEXT_HEIGHT for label in labels))

    return max(places, key=room)


def _distance(point: complex, stroke: Stroke) -> float:
    share = min(max(((point - stroke.start) / (stroke.end - stroke.start)).real, 0.0), 1.0)
    return abs(point - stroke.start - share * (stroke.end - stroke.start))
