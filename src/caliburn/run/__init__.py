"""Cards, and the runs that turn them into cross sections and event files."""
