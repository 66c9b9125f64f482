"""Phase-space channels, read off the diagrams, and the kernels that generate and weigh points."""
