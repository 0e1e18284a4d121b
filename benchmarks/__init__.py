"""Decks on the public interface: papers, published benchmarks and speed workloads."""
