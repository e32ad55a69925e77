"""The four ways from rows to an estimate. `choice` decides among them."""
