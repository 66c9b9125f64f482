"""Draws the figures in docs/figures, and prints the numbers that go with them."""

import math
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from caliburn.cards.card import read_card
from caliburn.cli.reports.plots import error_against_points
from caliburn.integrand.grouping import groups_of
from caliburn.run import studies
from caliburn.sampling import Box, PowerLaw, Strategy, integrate
from caliburn.sampling.execution import Threads, no_progress
from caliburn.sampling.goal import Goal

FOLDER = Path(__file__).parent.parent / "docs" / "figures"
ONE_THREAD = Threads(1)


def papers_example() -> Figure:
    """exp(-x) in three channels, with the error read at every hundredth point, as Kleiss and Pittau do."""
    channels = [Box(0, 1), Box(1, 2), PowerLaw(-2, 2, math.inf, pole=1)]
    schedules = {"no optimization": [], "one": [1000], "nine": range(2000, 20_000, 2000)}
    figure = Figure(figsize=(6, 4), layout="constrained")
    axes = figure.add_subplot(xscale="log", yscale="log", xlabel="points", ylabel="error")
    for label, schedule in schedules.items():
        strategy = Strategy.paper(schedule=schedule, keep="last", batch=100)
        result = integrate(lambda x: np.exp(-x[:, 0]), channels, points=100_000, strategy=strategy, seed=1)
        axes.plot(*result.trace.T[::2], label=label)
        last = result.iterations[-1]
        print(f"{label}: weights {result.alphas.round(3)}, error {last.error * math.sqrt(last.points):.4f}/√N")
    axes.legend(frameon=False)
    return figure


def comparison() -> Figure:
    as_in_the_paper = {"sampling.update": "sqrt", "sampling.keep": "best", "sampling.combine": "all"}
    for overrides in (as_in_the_paper, {}):
        groups = groups_of(read_card("eevv-39", overrides))
        trials = studies.compare(groups, 100_000, 1, ONE_THREAD, ONE_THREAD, no_progress)
        for trial in trials:
            (integral,) = trial.result.integrals.values()
            print(
                f"{trial.name} {overrides}: {trial.result}, {trial.result.error / trial.result.value:.2%}, "
                f"{trial.zero_weight_points} zeros, weights {integral.alphas.max():.2g} to "
                f"{integral.alphas.min():.2g}, "
                f"gain {trial.gain_in_points(trials[0]):.1f}, efficiency {trial.unweighting_efficiency:.1%}"
            )
    return error_against_points(trials)


def scans() -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    examples = {
        "e+ e- > mu+ mu-": (np.arange(86, 96.1, 0.25), ["m(mu+, mu-) > 10"]),
        "e+ e- > mu- vm~ u d~": (np.arange(155, 170.1, 0.5), []),
    }
    for axes, (process, (energies, cuts)) in zip(figure.subplots(1, 2), examples.items()):
        for isr in (False, True):
            card = {"process": process, "cuts": cuts, "beams": {"isr": isr}}
            results = studies.scan(
                card, [{"sqrt_s": energy} for energy in energies], Goal(precision=2e-3), 1, ONE_THREAD, ONE_THREAD
            )
            axes.plot(energies, [result.value for result in results], label="with ISR" if isr else "without")
        axes.set(title=process, xlabel="√s [GeV]", ylabel="σ [pb]", ylim=0)
        axes.legend(frameon=False)
    return figure


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for draw in (papers_example, comparison, scans):
        draw().savefig(FOLDER / f"{draw.__name__.replace('_', '-')}.png", dpi=110)
