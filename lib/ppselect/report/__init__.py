"""Tables and HTML pages. Every page works offline."""
