"""How often the path follower gets through on its default settings: seeded random jobs, as engineers pose them.

`python -m koiter.benchmarks.robustness --help` lists the arguments, and `verdict.py` says what passes.
"""
