"""Numbers as they are written in logs, names and reports."""


def rounded(value: float, digits: int = 3) -> str:
    """To `digits` significant figures, with no exponent for everyday sizes."""
    return f"{float(f'{value:.{digits}g}'):,.10g}"


def metres(length: float, digits: int = 3) -> str:
    return f"{rounded(length, digits)} m"
