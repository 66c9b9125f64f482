"""Cuts: their language, their observables, and what they imply for phase space."""
