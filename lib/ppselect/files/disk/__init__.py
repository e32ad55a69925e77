"""Local files, whatever they hold: paths, sidecars, archives and size limits."""
