"""The pictures that are kept of a run, for an animation or a replay."""

from collections import Counter

from allerta.web.drawing.camera import Picture

MOST_PICTURES = 400
MOST_BYTES = 60_000_000


class Recording:
    """It has every tick's picture, until they are too many; then every second tick's, and so on.

    `most_pictures` doesn't count that of tick 0.
    """

    def __init__(self, most_pictures: int = MOST_PICTURES, most_bytes: int = MOST_BYTES) -> None:
        self._most_pictures, self._most_bytes = most_pictures, most_bytes
        self._pictures: dict[int, Picture] = {}
        self._uses: Counter[int] = Counter()  # by a part's `id`, since pictures share them
        self._bytes = 0
        self.stride = 1

    def wants(self, tick: int) -> bool:
        return tick % self.stride == 0

    def add(self, tick: int, picture: Picture) -> None:
        """It replaces any that the tick has."""
        if tick in self._pictures:
            self._drop(tick)
        self._keep(tick, picture)
        while len(self._pictures) > self._most_pictures + 1 or self._is_too_large():
            self.stride *= 2
            for unwanted in [kept for kept in self._pictures if not self.wants(kept)]:
                self._drop(unwanted)

    def up_to(self, tick: int, last: Picture) -> list[Picture]:
        return list((self._pictures | {tick: last}).values())

    def _keep(self, tick: int, picture: Picture) -> None:
        """A part that is as in the last picture takes no more room."""
        parts = dict(picture.parts)
        if self._pictures:
            for name, earlier in next(reversed(self._pictures.values())).parts.items():
                if parts.get(name) == earlier:
                    parts[name] = earlier
        self._pictures[tick] = Picture(picture.about, parts)
        for part in parts.values():
            self._uses[id(part)] += 1
            if self._uses[id(part)] == 1:
                self._bytes += len(part)

    def _drop(self, tick: int) -> None:
        for part in self._pictures.pop(tick).parts.values():
            self._uses[id(part)] -= 1
            if not self._uses[id(part)]:
                del self._uses[id(part)]
                self._bytes -= len(part)

    def _is_too_large(self) -> bool:
        return len(self._pictures) > 2 and self._bytes > self._most_bytes
