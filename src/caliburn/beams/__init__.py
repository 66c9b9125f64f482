"""The beams: their energies, energy spread and initial-state radiation."""
