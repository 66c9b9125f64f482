import cmath
import random

import pytest

from caliburn.model.arithmetic import ExpressionError, Function, Scope

SCOPE = Scope({"x": 0.7, "z": 0.3 - 1.1j}, {"twice": Function(["a"], "2*a"), "loop": Function(["a"], "loop(a)")})
LEAVES = {"x": 0.7, "z": 0.3 - 1.1j, "3": 3, "2.5e-1": 0.25, "cmath.pi": cmath.pi, "complex(0,1)": 1j}
FORMS = {
    "({} + {})": lambda a, b: a + b,
    "({} - {})": lambda a, b: a - b,
    "({}*{})": lambda a, b: a * b,
    "({}/(1 + abs({})))": lambda a, b: a / (1 + abs(b)),
    "(-{}**2 + {})": lambda a, b: b - a**2,
    "cmath.sqrt(abs({}) + 1j*re({}))": lambda a, b: cmath.sqrt(abs(a) + 1j * b.real),
    "cmath.cos(im({}))*complexconjugate({})": lambda a, b: cmath.cos(a.imag) * b.conjugate(),
    "twice({} if x < 1 else {})": lambda a, b: 2 * a,
}


def expression(rng, depth):
    if not depth or rng.random() < 0.2:
        return rng.choice(list(LEAVES.items()))
    form, (first, a), (second, b) = rng.choice(list(FORMS)), expression(rng, depth - 1), expression(rng, depth - 1)
    return form.format(f"({first})", f"({second})"), FORMS[form](a, b)


def test_random_expressions_have_their_values():
    rng = random.Random(1)
    for text, value in (expression(rng, 4) for _ in range(500)):
        assert SCOPE.value(text) == pytest.approx(value, rel=1e-9, abs=1e-7), text


def test_damaged_expressions_give_a_finite_number_or_a_message():
    rng, refused = random.Random(1), 0
    pieces = [
        *"()[]{}.,*/%@'\"\\\0 ~<=:9é",
        "**9e9",
        "lambda",
        "__import__",
        ".__class__",
        "None",
        " for x in ",
        "1e999",
    ]
    for _ in range(3000):
        text, _ = expression(rng, 3)
        start = rng.randrange(len(text))
        try:
            assert cmath.isfinite(SCOPE.value(text[:start] + rng.choice(pieces) + text[start + rng.randrange(3) :]))
        except ExpressionError:
            refused += 1
    assert 1500 < refused < 3000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("9**9**9", "too large"),
        ("loop(1)", "too deeply"),
        ("(" * 5000 + "1" + ")" * 5000, "too deeply"),
        ("-" * 50_000 + "1", "too deeply"),
        ("1+" * 200_000 + "1", "characters"),
        ("__import__('os').remove('x')", "more than arithmetic"),
        ("x.__class__", "more than arithmetic"),
        ("[0] * 10**10", "more than arithmetic"),
        ("1 << 10**10", "operator"),
        ("open(1)", "'open'"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_not_small_arithmetic_is_refused(text, message):
    with pytest.raises(ExpressionError, match=message):
        SCOPE.value(text)


def test_functions_that_call_each_other_cannot_take_for_ever():
    doubling = {f"f{n}": Function(["a"], f"f{n + 1}(a) + f{n + 1}(a)") for n in range(40)} | {"f40": Function("a", "a")}
    with pytest.raises(ExpressionError, match="too many steps"):
        Scope({}, doubling).value("f0(1)")
