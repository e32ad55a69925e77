"""The forest plot: Barro Colorado Island's files, or a synthetic stand-in."""
