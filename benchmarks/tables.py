"""How measurements are shown."""

import statistics
from collections.abc import Sequence


def figure(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def spread(samples: Sequence[float]) -> str:
    """The median, then the lowest and the highest."""
    return (
        f"{figure(statistics.median(samples))} ({figure(min(samples))} to {figure(max(samples))})"
    )


def ratios(above: Sequence[float], below: Sequence[float]) -> list[float]:
    """Round by round, so that a slow spell of the machine weighs on both sides."""
    return [a / b for a, b in zip(above, below, strict=True)]


def table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
