"""Four-momenta in light-cone components, and invariants computed without cancellation."""
