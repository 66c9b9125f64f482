"""What Pythia needs to shower a sample, and how it is run. Start at `commands`, and at `pythia` for running it."""
