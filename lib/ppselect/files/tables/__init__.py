"""Tables with coordinate columns, and the points, maps and rings that they describe."""
