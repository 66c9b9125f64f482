"""The kernel that finds the <event> elements in a block of text, and reads their numbers.

The text ends in a zero byte, at which every loop stops. It may break off anywhere: only whole events count.
"""

from typing import NamedTuple

import numpy as np

from caliburn.arrays import Bytes, Floats, Floats2, Ints, Ints2
from caliburn.files.decimals import byte_at, ends_word, read_number
from caliburn.files.event_columns import INFO_FIELDS, PARTICLE_FIELDS
from caliburn.jit import formula, kernel

MAX_WEIGHT_IDS = 5_000  # several times the largest sets of PDF variations; an id is found by a linear search

# The columns of `Scan.events`. An event's numbers are its own line, its particles, and its weights.
FIRST_NUMBER, FIRST_WEIGHT, END_NUMBER = range(3)
# The columns of `Scan.ids`.
ID_START, ID_END = range(2)
# The entries of `Scan.outcome`. The next block begins at RESUME_AT.
STATUS, STOPPED_AT, RESUME_AT, EVENT_COUNT, ID_COUNT = range(5)
# The values of STATUS.
TEXT_ENDS, FILE_ENDS, SHORT_LINE, UNPAIRED_TAG, NAMELESS_WEIGHT, TOO_MANY_IDS = range(6)
_GOING_ON = -1

_INFO_NUMBERS, _PARTICLE_NUMBERS = len(INFO_FIELDS), len(PARTICLE_FIELDS)
_SHORTEST_NUMBER = len(b"0 ")
_SHORTEST_EVENT = len(b"<event></event>") + _SHORTEST_NUMBER * _INFO_NUMBERS - 1
_SPACE, _LINE_FEED, _RETURN, _HASH, _LESS, _GREATER, _EQUALS, _SLASH, _QUOTE, _APOSTROPHE = b" \n\r#<>=/\"'"
_BANG, _QUESTION, _FIRST_LETTER = b"!?A"


def _word(text: bytes) -> int:
    """A kernel has no strings, so up to seven characters are packed into a number."""
    return int.from_bytes(text, "little")


_EVENT, _END_EVENT, _END_FILE = _word(b"event"), _word(b"/event"), _word(b"</LesHo")
_WGT, _WEIGHTS, _ID = _word(b"wgt"), _word(b"weights"), _word(b"id")
_COMMENT, _END_COMMENT, _CDATA, _END_CDATA = _word(b"<!--"), _word(b"-->"), _word(b"<![CDAT"), _word(b"]]>")


class Scan(NamedTuple):
    numbers: Floats  # in the order of the text
    places: Ints  # where each number starts in the text
    keys: Ints  # for a number in <wgt>, its row in `ids`; for the nth in <weights>, ~n
    events: Ints2
    ids: Ints2  # where the text first has each id of a weight
    outcome: Ints

    @staticmethod
    def for_text(length: int) -> "Scan":
        """Room for the densest text, so that the kernel needs no checks. Pages that it leaves alone cost nothing."""
        numbers = length // _SHORTEST_NUMBER + 1
        return Scan(
            np.empty(numbers),
            np.empty(numbers, np.int64),
            np.empty(numbers, np.int64),
            np.empty((length // _SHORTEST_EVENT + 1, END_NUMBER + 1), np.int64),
            np.empty((MAX_WEIGHT_IDS, ID_END + 1), np.int64),
            np.empty(ID_COUNT + 1, np.int64),
        )


@formula
def after(text: Bytes, at: int, word: int) -> int:
    """The place after the word, if it stands here; otherwise 0."""
    while word and byte_at(text, at) == word & 0xFF:
        word, at = word >> 8, at + 1
    return 0 if word else at


@formula
def is_tag(text: Bytes, at: int, name: int) -> bool:
    end = after(text, at + 1, name)
    return end > 0 and (byte_at(text, end) <= _SPACE or byte_at(text, end) == _GREATER)


@formula
def stops_text(text: Bytes, at: int) -> bool:
    """At a tag, or at the end. Generators do not escape the '<' of a remark such as "pT < 20"."""
    if byte_at(text, at) != _LESS:
        return byte_at(text, at) == 0
    following = byte_at(text, at + 1)
    return following >= _FIRST_LETTER or following in (_SLASH, _BANG, _QUESTION, 0)


@formula
def ends_line(byte: int) -> bool:
    return (byte == _LINE_FEED) | (byte == _RETURN)


@formula
def is_blank(byte: int) -> bool:
    return byte == _SPACE or (0 < byte < _SPACE and not ends_line(byte))


@formula
def skip_space(text: Bytes, at: int) -> int:
    while 0 < byte_at(text, at) <= _SPACE:
        at += 1
    return at


@formula
def end_of_word(text: Bytes, at: int, word: int) -> int:
    """The last character of the word's next occurrence; or the end of the text."""
    while byte_at(text, at):
        end = after(text, at, word)
        if end:
            return end - 1
        at += 1
    return at


@formula
def end_of_tag(text: Bytes, at: int) -> int:
    """The last character of the tag, comment or CDATA section that starts here; or the end of the text."""
    if after(text, at, _COMMENT):
        return end_of_word(text, at, _END_COMMENT)
    if after(text, at, _CDATA):
        return end_of_word(text, at, _END_CDATA)
    quote = 0
    while True:
        at += 1
        byte = byte_at(text, at)
        if byte <= _GREATER:  # no letter is
            if byte == _LESS:  # what looked like a tag was text
                return at - 1
            if byte == 0 or (byte == _GREATER and not quote):
                return at
            if byte == quote or (not quote and byte in (_QUOTE, _APOSTROPHE)):
                quote ^= byte


@formula
def end_of_line(text: Bytes, at: int) -> int:
    """Or the tag that comes before it. The '<' of a remark such as "pT<cut" is none, as it has no '>'."""
    while byte_at(text, at) and not ends_line(byte_at(text, at)):
        if stops_text(text, at) and byte_at(text, end_of_tag(text, at)) in (_GREATER, 0):
            break
        at += 1
    return at


@formula
def read_line(text: Bytes, at: int, slot: int, limit: int, scan: Scan, powers: Floats2) -> tuple[int, int]:
    """Stores at most `limit` numbers from `slot` on. Returns the end of the line, and how many it stored."""
    count = 0
    while count < limit:
        while is_blank(byte_at(text, at)):
            at += 1
        if ends_word(byte_at(text, at)) or byte_at(text, at) == _HASH:
            break
        scan.places[slot + count] = at
        at, scan.numbers[slot + count] = read_number(text, at, powers)
        count += 1
    return end_of_line(text, at), count


@formula
def next_line(text: Bytes, at: int) -> int:
    """Passes over empty lines and comments."""
    at = skip_space(text, at)
    while after(text, at, _COMMENT):
        at = end_of_tag(text, at)
        at = skip_space(text, at + (byte_at(text, at) != 0))
    return at


@formula
def read_record(text: Bytes, at: int, first: int, scan: Scan, powers: Floats2) -> tuple[int, int, int]:
    """The event's own line and its particles. Returns the next place, the next slot and a status."""
    at, slot, wanted = next_line(text, at), first, _INFO_NUMBERS
    while not stops_text(text, at):
        start = at
        at, count = read_line(text, at, slot, wanted, scan, powers)
        # The standard allows any lines after the last particle.
        required = slot == first or (slot - first - _INFO_NUMBERS) // _PARTICLE_NUMBERS < scan.numbers[first]
        if count == wanted and (required or not np.isnan(scan.numbers[slot])):
            slot, wanted = slot + count, _PARTICLE_NUMBERS
        elif count and required and byte_at(text, at):
            return start, slot, SHORT_LINE
        at = next_line(text, at)
    is_empty = slot == first and byte_at(text, at) != 0 and byte_at(text, end_of_tag(text, at)) != 0
    return at, slot, SHORT_LINE if is_empty else _GOING_ON


@formula
def id_of(text: Bytes, at: int, tag_end: int) -> tuple[int, int]:
    """The start and the end of the value of a tag's attribute `id`; (0, 0) if it has none."""
    while at < tag_end:
        name_end = after(text, at + 1, _ID)
        if name_end and byte_at(text, at) <= _SPACE:
            equals = skip_space(text, name_end)
            if byte_at(text, equals) == _EQUALS:
                start = end = skip_space(text, equals + 1) + 1
                while end < tag_end and byte_at(text, end) != byte_at(text, start - 1):
                    end += 1
                return (start, end) if end < tag_end else (0, 0)
        at += 1
    return 0, 0


@formula
def find_id(text: Bytes, start: int, end: int, ids: Ints2, count: int, guess: int) -> int:
    """The row that has this id, or `count`. Events repeat one order, so the search starts at a guess."""
    for step in range(count):
        row = guess + step - count * (guess + step >= count)
        at, shift = start, ids[row, ID_START] - start
        if ids[row, ID_END] == end + shift:
            while at < end and byte_at(text, at) == byte_at(text, at + shift):
                at += 1
            if at == end:
                return row
    return count


@kernel
def scan_events(text: Bytes, scan: Scan, powers: Floats2) -> None:
    at, resume_at, slot, events, ids, key = 0, 0, 0, 0, 0, -1
    status, inside = _GOING_ON, False
    while status == _GOING_ON:
        while not stops_text(text, at):
            at += 1
        resume_at = resume_at if inside else at
        end = end_of_tag(text, at) if byte_at(text, at) else at
        if not byte_at(text, end):
            at, status = end, TEXT_ENDS
        elif inside and (is_tag(text, at, _WGT) or is_tag(text, at, _WEIGHTS)):
            limit = MAX_WEIGHT_IDS + 1
            if is_tag(text, at, _WGT):
                id_start, id_end = id_of(text, at, end)
                limit, key = 1, find_id(text, id_start, id_end, scan.ids, ids, key + 1)
                if not id_start or key == MAX_WEIGHT_IDS:
                    status = TOO_MANY_IDS if id_start else NAMELESS_WEIGHT
                    break
                if key == ids:
                    scan.ids[key, ID_START], scan.ids[key, ID_END], ids = id_start, id_end, ids + 1
            at, found = next_line(text, end + 1), 0
            while found < limit and not stops_text(text, at):
                at, count = read_line(text, at, slot + found, limit - found, scan, powers)
                at, found = next_line(text, at), found + count
            for position in range(found):
                scan.keys[slot + position] = key if limit == 1 else ~position
            slot += found
            status = TOO_MANY_IDS if found > MAX_WEIGHT_IDS else status
        elif is_tag(text, at, _END_EVENT if inside else _EVENT):
            if inside:
                scan.events[events, END_NUMBER] = slot
                at, events = end + 1, events + 1
            else:
                scan.events[events, FIRST_NUMBER] = slot
                at, slot, status = read_record(text, end + 1, slot, scan, powers)
                scan.events[events, FIRST_WEIGHT] = slot
            inside = not inside
        elif is_tag(text, at, _EVENT if inside else _END_EVENT):
            status = UNPAIRED_TAG
        elif after(text, at, _END_FILE):
            status = UNPAIRED_TAG if inside else FILE_ENDS
        else:
            at = end + 1
    outcome = scan.outcome
    outcome[STATUS], outcome[STOPPED_AT], outcome[RESUME_AT] = status, at, resume_at
    outcome[EVENT_COUNT], outcome[ID_COUNT] = events, ids
