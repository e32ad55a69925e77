"""Selection at a stated false discovery rate. docs/method.md states the whole rule.

Read `candidates`, `false_discovery` and `search` first. `model_tests` is what the search asks for.
"""
