import gzip

import numpy as np
import pytest

from caliburn.files.deflate import SLACK, gzipped

LETTERS = np.frombuffer(b"0123456789 .-\ne<>/vnt", np.uint8)


def round_trip(text):
    packed = gzipped(np.frombuffer(text + b"1" * SLACK, np.uint8).copy(), len(text))
    assert gzip.decompress(packed) == text
    return len(packed)


@pytest.mark.parametrize("text", [b"", b"\n", b"-\n", b"<>/vnte" * 999 + b"\n", b"-1.25 " * 999 + b"\n"], ids=len)
def test_short_and_monotonous_texts_come_back(text):
    round_trip(text)


def test_random_letters_come_back():
    rng = np.random.default_rng(1)
    for size in [*range(40), 100_000]:
        round_trip(rng.choice(LETTERS, size).tobytes() + b"\n")
    round_trip(rng.choice(LETTERS[-7:], 100_000).tobytes() + b"\n")  # those with the longest codes


def test_a_repetition_of_any_length_and_at_any_distance_comes_back():
    rng = np.random.default_rng(2)
    for length in range(1, 300):
        number = rng.choice(LETTERS[:10], length).tobytes()
        round_trip(number + b" -" + number + b"\n")
    for gap in [*range(300), *range(300, 16_360, 97), *range(16_360, 16_390)]:
        round_trip(b"1.23456789 " + b"0" * gap + b" 1.23456789\n")


def test_a_number_that_recurs_with_the_other_sign_costs_a_few_bytes():
    numbers = [b"%.11f" % x for x in np.random.default_rng(3).uniform(1, 10, 1000)]
    once = round_trip(b"".join(x + b"\n" for x in numbers))
    assert round_trip(b"".join(x + b" -" + x + b"\n" for x in numbers)) < once + 4 * len(numbers)
