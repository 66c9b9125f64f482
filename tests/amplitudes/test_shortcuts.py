"""What makes a tape shorter must leave its numbers as they are."""

import numpy as np
import pytest
from helpers import card, random_point
from scipy import stats

import caliburn
from caliburn.amplitudes import matrix_element
from caliburn.amplitudes.gluon_basis import tie_of
from caliburn.amplitudes.matrix_element import Expansion, evaluate
from caliburn.amplitudes.outcomes import Outcomes
from caliburn.kinematics.momentum import to_table

STABLE = {"width": dict.fromkeys("wzht", 0)}
LOOPS = {"higgs_loops": True, **STABLE}


def group_and_points(process, copies=1, **tables):
    group = caliburn.load(card(process, 700, **tables))._groups[0]
    point = random_point(group.masses, 700, np.random.default_rng(1))
    return group, to_table(np.tile(point, (copies, 1, 1)), np.array(group.masses))


@pytest.mark.parametrize(
    ("process", "tables", "is_halved", "has_basis"),
    [
        ("g g > g g", {}, True, True),
        ("g g > g g g", {}, True, True),
        ("g g > g g g", {"model": {"ufo": "ufo_sm"}}, True, True),
        ("g g > h g g HIG=1 / h", {"model": LOOPS}, False, True),  # the loop of b is complex
        ("g g > h h g", {"model": LOOPS}, False, False),
        ("g g > t t~ g", {}, True, False),
        ("u u > u u g QED=0", {}, True, False),
        ("g g > t t~ h", {"model": STABLE}, True, False),
        ("a a > ta+ ta- a", {}, True, False),
        ("a a > w+ w- a", {"model": STABLE}, True, False),
        ("a a > ta+ ta- a", {"beams": {"polarization": [0, 0.5]}}, False, False),
        ("g g > t{+} t~ g", {}, False, False),
        ("u u > u u g", {"model": STABLE}, False, False),
        ("g g > t t~ b b~ / z w+ a", {}, False, False),  # the Higgs boson has a width
    ],
)
def test_half_of_the_helicities_and_a_basis_of_flows_give_the_whole_sum(process, tables, is_halved, has_basis):
    group, points = group_and_points(process, **tables)
    arguments = group.diagrams, group.model, group.card.beams.polarization
    assert (Expansion(*arguments).is_halved, bool(tie_of(group.diagrams))) == (is_halved, has_basis)
    whole = Expansion(*arguments, traced=())
    (factor,) = whole.factors
    tape = whole.tape([[term for helicities in factor.groups for term in factor.colour_sum(helicities)]])
    np.testing.assert_allclose(evaluate(group.tape, points), evaluate(tape, points), rtol=1e-11)


def test_six_gluons_with_all_but_two_helicities_equal_follow_parke_and_taylor():
    """The amplitude of each flow depends on the pair only through the factor ⟨ij⟩⁴."""
    group, points = group_and_points("g g > g g g g")
    expansion = Expansion(group.diagrams, group.model, (0, 0))
    pairs = [(2, 3), (2, 5), (4, 5)]
    sets = [(1, 1, *(1 if leg in pair else -1 for leg in range(2, 6))) for pair in pairs]
    found = evaluate(expansion.tape([expansion.factors[0].colour_sum(one) for one in sets]), points)[:, 0]
    p = random_point(group.masses, 700, np.random.default_rng(1))
    products = np.array([p[i] @ (p[j] * [1, -1, -1, -1]) for i, j in pairs])
    np.testing.assert_allclose(found / found[0], (products / products[0]) ** 4, rtol=1e-9)


@pytest.mark.parametrize(
    ("process", "tables"),
    [
        ("g g > g g g", {}),
        ("g g > t t~ g", {}),
        ("e+ e- > u u~ d d~", {"beams": {"polarization": [0.3, -0.8]}}),
        ("e+ e- > w+{T} w- z", {}),
        ("e+ e- > z h, z > b b~, (h > w+ w-, w+ > u d~, w- > ta- vt~)", {}),
    ],
)
def test_drawing_in_two_steps_gives_the_same_outcomes(process, tables, monkeypatch):
    events = 40_000
    group, points = group_and_points(process, events, **tables)
    resonances = [line for line in group.diagrams.propagators if group.is_resonance(line)]
    names, samples = {}, []
    arguments = group.diagrams, group.model, group.card.beams.polarization
    for seed, many_nodes in enumerate((np.inf, 0)):
        monkeypatch.setattr(matrix_element, "_MANY_NODES", many_nodes)
        summed = matrix_element.squared_amplitude_tape(*arguments)
        assert bool(summed.shares) == (many_nodes == 0)
        outcomes = Outcomes(*arguments, resonances, summed)
        drawn, counts = np.unique(
            outcomes.draw(points, np.random.default_rng(seed))[:events], axis=0, return_counts=True
        )
        samples.append(np.zeros(2 * events))
        for row, count in zip(drawn, counts):
            own = [outcomes.possible[index] for index in row]
            helicities = tuple(own[at].helicities[leg] for leg, at in sorted(outcomes.helicity_columns.items()))
            flow = frozenset(line for one in own for line in one.flow)
            history = frozenset(line for one in own for line in one.resonances)
            samples[-1][names.setdefault((helicities, flow, history), len(names))] += count
    table = np.array(samples)
    is_common = table.sum(axis=0) >= 20
    table = np.column_stack([table[:, is_common], table[:, ~is_common].sum(axis=1) + 1])
    assert table.shape[1] > 5
    assert stats.chi2_contingency(table).pvalue > 1e-4
