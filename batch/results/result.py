"""What one run gives."""

from __future__ import annotations

from dataclasses import dataclass, field

from allerta.batch.design.plain import Plain

Row = list[Plain]

# Journals of version 1 know a lost run by these first words. A model's error begins with its type.
_LOST = "its worker "


@dataclass
class Result:
    """Each of `rows` is a step followed by the metrics. `agents` has the nodes, then each field.

    The journal stores these fields under these names.
    """

    run: int
    stop_reason: str
    rows: list[Row] = field(default_factory=list)
    agents: list[list[Plain]] = field(default_factory=list)
    error: str = ""

    @classmethod
    def failure(cls, run: int, error: str) -> Result:
        return cls(run, "failed", error=error)

    @classmethod
    def lost(cls, run: int, what_its_worker_did: str) -> Result:
        """A failure that may be no fault of the run's, as when the system runs out of memory."""
        return cls.failure(run, _LOST + what_its_worker_did)

    @property
    def was_lost(self) -> bool:
        return self.error.startswith(_LOST)
