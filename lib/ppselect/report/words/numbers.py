"""Ratios, shares and lists as text."""


def number(ratio: float) -> str:
    """Two digits of how far it is from 1, so that a bound does not round to 1."""
    if ratio == 1:
        return "1"
    if not 0.1 < ratio < 10:
        return f"{float(f'{ratio:.2g}'):,.0f}" if 10 <= ratio < 1e6 else f"{ratio:.2g}"
    return f"{ratio:.{2 + (abs(ratio - 1) < 0.005) - (ratio >= 2)}f}"


def share_in_words(share: float) -> str:
    return f"{share:.0%}" if share >= 0.1 else f"{share:.1%}" if share >= 0.001 else "under 0.1%"


def joined(words: list[str], word: str = "and") -> str:
    return f"{', '.join(words[:-1])} {word} {words[-1]}" if words[1:] else words[0]


def rate_in_words(fdr: float) -> str:
    return f"a false discovery rate of {100 * fdr:g}%"
