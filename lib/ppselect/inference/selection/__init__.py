"""Selection at a stated false discovery rate. docs/method.md states the whole rule."""
