"""What Pythia needs to shower a sample. Start at `commands`."""
