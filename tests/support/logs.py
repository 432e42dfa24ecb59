"""A `Progress` that keeps what it is told."""

from tellura import Progress


def listening():
    """The progress, its information and its warnings."""
    infos, warnings = [], []
    return Progress(info=infos.append, warn=warnings.append), infos, warnings
