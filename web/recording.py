"""The pictures that are kept of a run, for an animation or a replay."""

from allerta.web.camera import Picture

MOST_PICTURES = 400
MOST_BYTES = 60_000_000


class Recording:
    """It has every tick's picture, until they are too many; then every second tick's, and so on."""

    def __init__(self) -> None:
        self._pictures: dict[int, Picture] = {}
        self._bytes: dict[int, int] = {}
        self.stride = 1

    def wants(self, tick: int) -> bool:
        return tick % self.stride == 0

    def add(self, tick: int, picture: Picture) -> None:
        """It replaces any that the tick has."""
        self._pictures[tick] = picture
        self._bytes[tick] = sum(map(len, picture.parts.values()))
        while len(self._pictures) > MOST_PICTURES + 1 or self._is_too_large():
            self.stride *= 2
            self._pictures = {t: kept for t, kept in self._pictures.items() if self.wants(t)}
            self._bytes = {tick: self._bytes[tick] for tick in self._pictures}

    def _is_too_large(self) -> bool:
        return len(self._pictures) > 2 and sum(self._bytes.values()) > MOST_BYTES

    def up_to(self, tick: int, last: Picture) -> list[Picture]:
        return list((self._pictures | {tick: last}).values())
