"""The style of the figures."""


def use_style() -> None:
    """Set Matplotlib's defaults for all later figures."""
