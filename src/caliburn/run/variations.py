"""The cross sections of a card's [weights], with warnings where the sample does not cover them."""

import math

from caliburn.errors import counted, quoted
from caliburn.integrand.reweighting import Variations
from caliburn.run.results import CrossSection, WeightResult
from caliburn.sampling.ratios import RatioSums
from caliburn.warning_log import warn

# A variation has few effective events below the first share of the sample's; below the second, if they are also
# too few to estimate an error from.
_SMALL_SHARE, _REDUCED_SHARE, _ENOUGH_FOR_AN_ERROR = 0.1, 0.5, 30
_CURE = "Make a run of its own, or sample a point closer to it."


def weight_results(variations: Variations, sums: RatioSums, result: CrossSection, events: int) -> list[WeightResult]:
    """What a sample is known to lack enters the error."""
    found, results = sums.estimates(result.value, result.error, result.absolute, result.points), []
    for place, name in enumerate(variations.names):
        value, error, effective = (float(column[place]) for column in found[:3])
        mean_ratio = float(found.absolute_values[place]) / result.absolute
        unseen, subprocess = variations.coverage[name].unseen(found.effective_unvaried / result.absolute, mean_ratio)
        share = effective / found.effective_unvaried
        if unseen > error:
            error = math.hypot(error, unseen)
            warn(
                f"The sample does not cover the weight {quoted(name)}: about {unseen:.2g} {result.unit} of it lie "
                f"where '{subprocess}' has hardly any events, as at a peak or a window that moved or is new. Its "
                f"error includes that. {_CURE}"
            )
        elif effective and (share < _SMALL_SHARE or (share < _REDUCED_SHARE and effective < _ENOUGH_FOR_AN_ERROR)):
            warn(
                f"The sample hardly covers the weight {quoted(name)}: in effect {effective:,.1f} of its {events:,} "
                f"events carry it, so its error may be too small. {_CURE}"
            )
        if failed := int(found.not_finite[place]):
            warn(f"The weight {quoted(name)} is not finite in {counted(failed, 'event')}, where it counts as zero.")
        results.append(WeightResult(name, value, error, effective))
    return results
