"""Where a diagram's lines go. Time runs from left to right, and no lines cross.

The exchanges between the beams form an upright spine. What leaves it fans out to the right, where each final particle
has a row. So the final legs change places from one diagram to the next, and carry their numbers.
"""

from itertools import combinations, count
from typing import NamedTuple

from caliburn.pictures.trees import Line

SECOND_BEAM = 2
_ROW, _LEAST_HEIGHT = 36.0, 92.0  # in pixels, as are all lengths; points are complex numbers, with y downward
_INCOMING, _STEP, _LEAST_FAN = 48.0, 50.0, 60.0
_SHORTEST_EXCHANGE = 44.0
_INSET = 16.0  # of the spine's ends, so that outer legs slant


class Stroke(NamedTuple):
    line: Line
    start: complex  # the end that is nearer to the first incoming particle
    end: complex

    @property
    def is_exchange(self) -> bool:
        return self.start.real == self.end.real


def strokes_of(diagram: Line) -> list[Stroke]:
    slanted = _strokes(diagram, _INSET)
    return _strokes(diagram, 0.0) if any(cross(*pair) for pair in combinations(slanted, 2)) else slanted


def cross(first: Stroke, second: Stroke) -> bool:
    def separates(one: Stroke, other: Stroke) -> bool:
        start, end = (((point - one.start) / (one.end - one.start)).imag for point in (other.start, other.end))
        return start * end < 0

    shares_vertex = {first.start, first.end} & {second.start, second.end}
    return not shares_vertex and separates(first, second) and separates(second, first)


def _strokes(diagram: Line, inset: float) -> list[Stroke]:
    spine = [diagram]
    while onward := next((line for line in spine[-1].branches if _reaches_second_beam(line)), None):
        spine.append(onward)
    second_beam = spine.pop() if len(spine) > 1 else None
    fans = [[line for line in joint.branches if not _reaches_second_beam(line)] for joint in spine]
    legs = sum(_legs(line) for fan in fans for line in fan)
    height = max(_ROW * (legs - 1), _LEAST_HEIGHT, _SHORTEST_EXCHANGE * (len(spine) - 1) + 2 * _INSET)
    width = max(_STEP * (1 + max(_depth(line) for fan in fans for line in fan)), _LEAST_FAN)
    rows, strokes = count(), list[Stroke]()

    def fan_out(lines: list[Line], x: float, is_upper: bool | None) -> tuple[list[Line], list[complex]]:
        """Places what lies beyond these lines of one vertex. Returns them from top to bottom, with their far ends."""
        lines = sorted(lines, key=lambda line: _place_among_sisters(line, is_upper))
        ends = []
        for place, line in enumerate(lines):
            if not line.branches:
                ends.append(complex(width, height * (next(rows) / (legs - 1) if legs > 1 else 0.5)))
                continue
            own_x = x + (width - x) / (1 + _depth(line))
            branches, far = fan_out(list(line.branches), own_x, is_upper if len(lines) == 1 else place == 0)
            ends.append(complex(own_x, _middle(far)))
            strokes.extend(Stroke(branch, ends[-1], end) for branch, end in zip(branches, far))
        return lines, ends

    placed = [fan_out(fan, 0.0, 2 * n < len(fans) - 1 if len(fans) > 1 else None) for n, fan in enumerate(fans)]
    # At its ends the spine moves inward, if that leaves the next exchange its length.
    levels = [_middle(ends) for _, ends in placed]
    if len(levels) > 1:
        levels[0] = max(levels[0], min(inset, levels[1] - _SHORTEST_EXCHANGE))
        levels[-1] = min(levels[-1], max(height - inset, levels[-2] + _SHORTEST_EXCHANGE))
    joints = [1j * level for level in levels]
    for joint, (lines, ends) in zip(joints, placed):
        strokes += [Stroke(line, joint, end) for line, end in zip(lines, ends)]
    strokes += [Stroke(line, start, end) for line, start, end in zip(spine[1:], joints, joints[1:])]
    rise = 1j * (0 if not second_beam else _LEAST_HEIGHT / 2 if len(spine) == 1 else _INSET)
    strokes.append(Stroke(diagram, joints[0] - _INCOMING - rise, joints[0]))
    return strokes + ([Stroke(second_beam, joints[-1], joints[-1] - _INCOMING + rise)] if second_beam else [])


def _place_among_sisters(line: Line, is_upper: bool | None) -> tuple[int, int]:
    """Short branches go to the outside, where there is room for their long lines."""
    return _depth(line) * (-1 if is_upper is False else 1), min(part.leg for part in line.walk() if part.leg)


def _middle(points: list[complex]) -> float:
    return (points[0].imag + points[-1].imag) / 2


def _reaches_second_beam(line: Line) -> bool:
    return any(part.leg == SECOND_BEAM for part in line.walk())


def _legs(line: Line) -> int:
    return sum(not part.branches for part in line.walk())


def _depth(line: Line) -> int:
    return 1 + max(map(_depth, line.branches)) if line.branches else 0
