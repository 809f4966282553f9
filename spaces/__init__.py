"""Where agents live: networks and grids, generated or read from files."""

__all__: list[str] = []
