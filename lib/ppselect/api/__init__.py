"""The public `fit`, and the `Fit` that it returns. They join the steps below them."""
