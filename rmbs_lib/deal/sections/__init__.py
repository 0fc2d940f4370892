"""The parts of the deal file, one module each."""
