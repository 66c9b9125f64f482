"""Lorentz and colour structures against explicit Dirac and Gell-Mann matrices."""

import itertools
import re

import numpy as np
import pytest
from helpers import card, random_point
from toy_models import FERMION, SCALAR, VECTOR, Field, write_model

import caliburn

METRIC = np.diag([1.0, -1, -1, -1])
PAULI = np.array([[[0, 1], [1, 0]], [[0, -1j], [1j, 0]], [[1, 0], [0, -1]]])
GAMMA = np.array([np.kron(PAULI[2], np.eye(2)), *(np.kron(1j * PAULI[1], sigma) for sigma in PAULI)])
GAMMA5 = 1j * GAMMA[0] @ GAMMA[1] @ GAMMA[2] @ GAMMA[3]
EPSILON = np.zeros((4,) * 4)
for order in itertools.permutations(range(4)):
    EPSILON[order] = -np.linalg.det(np.eye(4)[list(order)])
# With upper indices, and how many of the indices are Lorentz indices.
TENSORS = {
    "Metric": (METRIC, 2),
    "Epsilon": (EPSILON, 4),
    "Gamma": (GAMMA, 1),
    "Sigma": (0.5j * (GAMMA[:, None] @ GAMMA[None] - GAMMA[None] @ GAMMA[:, None]), 2),
    "Identity": (np.eye(4), 0),
    "Gamma5": (GAMMA5, 0),
    "ProjM": ((np.eye(4) - GAMMA5) / 2, 0),
    "ProjP": ((np.eye(4) + GAMMA5) / 2, 0),
    "C": (1j * GAMMA[2] @ GAMMA[0], 0),
}
SPINS = {"S": SCALAR, "F": FERMION, "V": VECTOR}

STRUCTURES = {
    "SSS": ["1", "P(-1,1)*P(-1,2)"],
    "VSS": ["P(1,2)", "P(1,3)*P(-1,1)*P(-1,2)"],
    "VVS": ["Metric(1,2)", "P(1,2)*P(2,1)", "Epsilon(1,2,-1,-2)*P(-1,1)*P(-2,2)"],
    "VVV": ["Metric(1,2)*P(3,1)", "P(1,2)*P(2,3)*P(3,1)", "Epsilon(1,2,3,-1)*P(-1,1)"],
    "FFS": ["Identity(2,1)", "Gamma5(2,1)", "P(-1,3)*Gamma(-1,2,-2)*ProjM(-2,1)", "Sigma(-1,-2,2,1)*P(-1,1)*P(-2,2)"],
    "FFV": [
        "Gamma(3,2,-1)*ProjP(-1,1)",
        "Sigma(3,-1,2,-2)*P(-1,3)*Gamma5(-2,1)",
        "P(3,1)*ProjM(2,1)",
        "Epsilon(3,-1,-2,-3)*P(-1,1)*P(-2,2)*Gamma(-3,2,1)",
        "C(2,-1)*Gamma(3,-2,-1)*C(-2,1)",
    ],
    "FFVV": ["Gamma(3,2,-1)*Gamma(4,-1,1)", "Epsilon(3,4,-1,-2)*Sigma(-1,-2,2,1)", "P(3,4)*Gamma(4,2,-1)*ProjM(-1,1)"],
    "FFFF": [
        "Gamma(-1,2,-2)*ProjM(-2,1)*Gamma(-1,4,3)",
        "ProjM(2,1)*ProjP(4,3)",
        "Sigma(-1,-2,2,1)*Sigma(-1,-2,4,3)",
        "P(-1,3)*Gamma(-1,2,1)*Gamma5(4,3)",
    ],
    "FFFFV": ["Gamma(5,2,1)*ProjM(4,3)", "Sigma(5,-1,2,1)*Gamma(-1,4,3)"],
    "VVVV": ["Metric(1,2)*Metric(3,4)", "Epsilon(1,2,3,4)", "Epsilon(1,2,-1,-2)*Epsilon(3,4,-1,-3)*P(-2,1)*P(-3,4)"],
    "VVVVV": ["Metric(1,2)*Metric(3,4)*P(5,1)", "Epsilon(1,2,3,4)*P(5,2)"],
    "FFVVSS": ["Gamma(3,2,1)*P(4,5)", "Metric(3,4)*Gamma5(2,1)"],
    "VVVVSS": ["Metric(1,3)*Metric(2,4)", "Epsilon(1,2,3,-1)*P(-1,5)*P(4,6)"],
}
EMISSIONS = {"S": "1", "F": "Identity(2,1)", "V": "Metric(1,2)"}


def factors_of(structure):
    return [(name, [int(i) for i in indices.split(",")]) for name, indices in re.findall(r"(\w+)\((.*?)\)", structure)]


def contracted(operands, open_indices):
    arguments = [part for tensor, indices in operands for part in (tensor, [index + 9 for index in indices])]
    return np.einsum(*arguments, np.array(1.0), [], [index + 9 for index in open_indices], optimize=True)


def tensor_of(structure, spins, momenta):
    operands, raised = [], set()
    for name, indices in factors_of(structure):
        tensor, count = (momenta[indices.pop() - 1], 1) if name == "P" else TENSORS[name]
        for axis, index in enumerate(indices[:count]):
            tensor = applied(METRIC, tensor, axis) if index in raised else tensor
            raised.add(index)
        operands.append((tensor, indices))
    operands += [(np.ones(1), [place]) for place, spin in enumerate(spins, 1) if spin == "S"]
    return contracted(operands, range(1, len(spins) + 1))


def applied(matrix, tensor, axis):
    return np.moveaxis(np.tensordot(matrix, tensor, (1, axis)), 0, axis)


def numerator(spin, place, k, mass):
    """Of the propagator, as it acts on the vertex's index. The momentum leaves the vertex."""
    slash = np.tensordot(METRIC @ k, GAMMA, 1)
    if spin == "F":
        return slash + mass * np.eye(4) if place % 2 else (mass * np.eye(4) - slash).T
    return np.eye(4) - np.outer(k, METRIC @ k) / mass**2 if spin == "V" else np.eye(1)


def summed_square(amplitude, spins, momenta, masses):
    other = amplitude
    for place, spin in enumerate(spins):
        form = {"S": np.eye(1), "F": GAMMA[0], "V": METRIC}[spin]
        other = applied(form @ numerator(spin, place, momenta[place], masses[place]), other, place)
    return abs(np.vdot(amplitude, other))


def crossed(names, masses, order, rng):
    """A process with the first two of `order` as beams, a point, and the outgoing momenta in the order of `names`."""
    legs = [names[leg] for leg in order]
    beams = [name.removesuffix("~") if name.endswith("~") else name + "~" for name in legs[:2]]
    point = random_point(masses[order], 10.0, rng)
    outgoing = np.empty_like(point)
    outgoing[order] = np.concatenate([-point[:2], point[2:]])
    return f"{' '.join(beams)} > {' '.join(legs[2:])}", point, outgoing


@pytest.mark.parametrize("spins", STRUCTURES)
def test_a_lorentz_structure_gives_what_dirac_matrices_give(spins, tmp_path):
    """Each leg in turn is off its shell, and emits a scalar."""
    rng = np.random.default_rng(1)
    masses = rng.uniform(0.5, 1.2, len(spins) + 1)
    fields = [Field(f"x{place}", SPINS[spin], masses[place]) for place, spin in enumerate(spins + "S")]
    names = [field.name + "~" * (field.spin == FERMION and place % 2 == 0) for place, field in enumerate(fields)]
    couplings = [complex(*rng.normal(size=2)) / 3 ** structure.count("P(") for structure in STRUCTURES[spins]]
    vertex = " ".join(names[:-1]), [("1", *pair) for pair in zip(STRUCTURES[spins], couplings)]
    for leg, spin in enumerate(spins):
        emission = f"x{leg}~ x{leg} {names[-1]}", [("1", EMISSIONS[spin], 1)]
        model = {"ufo": write_model(tmp_path / str(leg), fields, [vertex, emission])}
        for order in (rng.permutation(len(names)), np.roll(np.arange(len(names)), -leg)):
            process, point, momenta = crossed(names, masses, order, rng)
            inner = momenta[:-1].copy()
            inner[leg] += momenta[-1]
            amplitude = sum(c * tensor_of(text, spins, inner) for text, c in zip(STRUCTURES[spins], couplings))
            amplitude = applied(numerator(spin, leg, inner[leg], masses[leg]), amplitude, leg)
            amplitude /= inner[leg] @ METRIC @ inner[leg] - masses[leg] ** 2
            expected = summed_square(amplitude, spins, momenta, masses) / np.prod([fields[i].spin for i in order[:2]])
            found = caliburn.load(card(process, 10, model=model)).matrix_element(point[None])
            assert found == pytest.approx([expected], rel=1e-8), process


def test_a_form_factor_multiplies_its_structure(tmp_path):
    fields = [Field("f", FERMION, 1), Field("k", FERMION, 2), Field("v", VECTOR, 3, is_real=True)]
    form_factors = "dipole = FormFactor(name='dipole', type='real', value='1 / (1 + P(-1,3)*P(-1,3) / Mv**2)**2')"
    point = random_point(np.array([1.0, 1, 2, 2]), 10, np.random.default_rng(1))[None]

    def square(name, structure):
        vertices = [("f~ f v", [("1", structure, 1j)]), ("k~ k v", [("1", "Gamma(3,2,1)", 1j)])]
        model = {"ufo": write_model(tmp_path / name, fields, vertices, form_factors=form_factors)}
        return caliburn.load(card("f f~ > k k~", 10, model=model)).matrix_element(point)

    plain = square("plain", "Gamma(3,2,1)")
    assert square("named", "dipole*Gamma(3,2,1)") == pytest.approx(plain / (1 + 100 / 9) ** 4)
    assert square("inline", "Gamma(3,2,1)*cmath.exp(-P(-1,1)*P(-1,2)/49)") == pytest.approx(plain * np.exp(-2))


def test_a_single_c_joins_two_fermions_as_a_clash_of_flows_does(tmp_path):
    fields = [Field("f", FERMION, 1), Field("s", SCALAR, 3), Field("v", VECTOR, 2, is_real=True)]
    point = random_point(np.ones(4), 10, np.random.default_rng(1))[None]

    def square(name, columns, rows):
        vertices = [("f~ f~ s", [("1", columns, 1j)]), ("f f s~", [("1", rows, 1j)])]
        model = {"ufo": write_model(tmp_path / name, fields, [*vertices, ("f~ f v", [("1", "Gamma(3,2,1)", 1j)])])}
        return caliburn.load(card("f f > f f", 10, model=model)).matrix_element(point)

    plain = square("plain", "ProjM(2,1)", "ProjP(2,1)")
    assert square("with-c", "C(2,-1)*ProjM(-1,1)", "ProjP(2,-1)*C(-1,1)") == pytest.approx(plain)
    assert square("other-sign", "-ProjM(2,1)", "ProjP(2,1)") != pytest.approx(plain, rel=1e-3)


def gell_mann():
    matrices = [np.diag([1, -1, 0]) / 2, np.diag([1, 1, -2]) / 12**0.5]
    for (row, column), entry in itertools.product(itertools.combinations(range(3), 2), (0.5, 0.5j)):
        upper = entry * np.outer(np.eye(3)[row], np.eye(3)[column])
        matrices.append(upper + upper.conj().T)
    return np.array(matrices)


T = gell_mann()
TRACES = np.einsum("aij,bjk,cki->abc", T, T, T)
COLOUR_TENSORS = {"T": T, "f": 4 * TRACES.imag, "d": 4 * TRACES.real}
COLOURS = {
    (8, 8, 8, 1): ["f(1,2,3)", "d(1,2,3)"],
    (-3, 3, 8, 8): ["T(3,2,-1)*T(4,-1,1)", "f(3,4,-1)*T(-1,2,1)", "d(3,4,-1)*T(-1,2,1)", "Identity(1,2)*Identity(3,4)"],
    (-3, 3, -3, 3): ["T(-1,2,1)*T(-1,4,3)", "Identity(1,4)*Identity(2,3)"],
    (8, 8, 8, 8): ["f(1,2,-1)*f(3,4,-1)", "d(1,3,-1)*d(2,4,-1)", "f(1,4,-1)*d(2,3,-1)", "Identity(1,2)*Identity(3,4)"],
    (8, 8, 8, 8, 8): ["f(1,2,-1)*f(-1,3,-2)*f(-2,4,5)", "f(1,3,-1)*d(-1,2,-2)*d(-2,4,5)"],
}


@pytest.mark.parametrize("colours", COLOURS, ids=str)
def test_a_colour_structure_gives_what_gell_mann_matrices_give(colours, tmp_path):
    rng = np.random.default_rng(1)
    fields = [Field(f"x{place}", SCALAR, 1, colour=abs(colour)) for place, colour in enumerate(colours)]
    names = [field.name + "~" * (colour < 0) for field, colour in zip(fields, colours)]
    couplings = [complex(*rng.normal(size=2)) for _ in COLOURS[colours]]
    vertex = " ".join(names), [(text, "1", coupling) for text, coupling in zip(COLOURS[colours], couplings)]
    model = {"ufo": write_model(tmp_path, fields, [vertex])}

    def tensor(text):
        operands = [(COLOUR_TENSORS.get(name, np.eye(abs(colours[i[0] - 1]))), i) for name, i in factors_of(text)]
        return contracted(operands, [place for place, colour in enumerate(colours, 1) if colour != 1])

    square = np.linalg.norm(sum(c * tensor(text) for text, c in zip(COLOURS[colours], couplings))) ** 2
    for _ in range(3):
        order = rng.permutation(len(names))
        process, point, _ = crossed(names, np.ones(len(names)), order, rng)
        found = caliburn.load(card(process, 10, model=model)).matrix_element(point[None])
        assert found == pytest.approx([square / abs(colours[order[0]] * colours[order[1]])], rel=1e-10), process

    # The same with one leg off its shell, where it emits a singlet.
    for leg in (leg for leg, colour in enumerate(colours) if colour != 1):
        emission = f"x{leg}~ x{leg} s", [("Identity(1,2)", "1", 1)]
        model = {"ufo": write_model(tmp_path / str(leg), [*fields, Field("s", SCALAR, 1)], [vertex, emission])}
        order = rng.permutation(len(names) + 1)
        process, point, momenta = crossed([*names, "s"], np.ones(len(order)), order, rng)
        inner, average = momenta[leg] + momenta[-1], abs(np.prod(np.array([*colours, 1])[order[:2]]))
        found = caliburn.load(card(process, 10, model=model)).matrix_element(point[None])
        assert found == pytest.approx([square / average / (inner @ METRIC @ inner - 1) ** 2], rel=1e-9), process
