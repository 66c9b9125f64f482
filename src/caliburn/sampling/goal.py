"""What a run is asked to reach."""

from dataclasses import dataclass

from caliburn.errors import InputError


@dataclass(frozen=True)
class Goal:
    """One of: a relative error, a total number of points, or a number of unweighted events."""

    precision: float | None = None
    points: int | None = None
    events: int | None = None

    @staticmethod
    def of_integral(precision: float | None, points: int | None) -> "Goal":
        if precision is not None and points is not None:
            raise InputError("Give either a precision or a number of points, not both.")
        if precision is not None and not 1e-7 <= precision < 1:
            raise InputError(f"The precision is a relative error from 1e-7 to below 1, such as 1e-3; got {precision}.")
        if points is not None and not (100 <= points < 1e18 and points == int(points)):
            raise InputError(f"The number of points must be a whole number of at least 100; got {points}.")
        return Goal(precision or 1e-3) if points is None else Goal(points=int(points))
