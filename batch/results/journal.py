"""The record of finished runs, from which every result file is written and a sweep is resumed.

Each line is a CRC-32 in hex, a space, and one `Result` as JSON. Runs are recorded as they finish,
in any order. A run that was lost with its worker is recorded again when it is tried again. The
manifest's version covers this format too.
"""

import json
import zlib
from collections.abc import Iterator

from allerta.batch.results.files import OutputFile
from allerta.batch.results.result import Result

_PAYLOAD_STARTS = len("0123abcd ")


class Journal:
    """Takes results in any order, and gives them back in the order of their runs."""

    def __init__(self, output: OutputFile) -> None:
        self.output = output
        self.next_run = 1
        # Results that came early wait on disk, so one slow run doesn't fill the memory.
        self.waiting: dict[int, tuple[int, int]] = {}  # each one's offset and length

    def recover(self) -> Iterator[Result]:
        """The results that an interrupted sweep left, as far as their order is unbroken.

        Lost runs count as not done.
        """
        size = 0
        for result, length in self._read():
            if not result.was_lost:
                yield from self._release(result, size, length)
            size += length
        self.output.start(keep=size)

    def count_metrics(self) -> int | None:
        """How many metrics the recorded runs have, or None if no run has a measurement."""
        for result, _ in self._read():
            if result.rows:
                return len(result.rows[0]) - 1  # the first value is the step
        return None

    def _read(self) -> Iterator[tuple[Result, int]]:
        """Each result with the length of its line, up to the first line that is damaged."""
        for line in self.output.lines():
            if not _is_whole(line):
                return
            yield _decode(line), len(line)

    def add(self, result: Result) -> Iterator[Result]:
        """Record a result, and give those whose turn has now come."""
        line = _line(json.dumps(vars(result)).encode())
        offset = self.output.size
        self.output.write(line)
        return self._release(result, offset, len(line))

    def _release(self, result: Result, offset: int, length: int) -> Iterator[Result]:
        """Give a result if it is next, with those that waited for it; or else make it wait."""
        if result.run > self.next_run:
            self.waiting[result.run] = offset, length
        while result.run == self.next_run:
            self.next_run += 1
            yield result
            if self.next_run in self.waiting:
                result = _decode(self.output.read(*self.waiting.pop(self.next_run)))


def _is_whole(line: bytes) -> bool:
    return line == _line(line[_PAYLOAD_STARTS:-1])


def _decode(line: bytes) -> Result:
    return Result(**json.loads(line[_PAYLOAD_STARTS:]))


def _line(payload: bytes) -> bytes:
    return b"%08x %s\n" % (zlib.crc32(payload), payload)
