"""What a piece of generated code touches. This decides which faster forms of it are safe."""

from dataclasses import dataclass, field


@dataclass
class Effects:
    reads: set[tuple[str, str]] = field(default_factory=set)  # (field, code of the agent's row)
    writes: set[tuple[str, str]] = field(default_factory=set)
    changes_model: bool = False  # draws a random number, or sets a global
    reads_globals: bool = False
    is_slow: bool = False  # follows links, or calls a function of Python's or C's

    def written_fields(self) -> list[str]:
        return sorted({name for name, _ in self.writes})

    def stays_on(self, row: str) -> bool:
        """Whether this is a little arithmetic on one agent's own fields."""
        rows = {code for _, code in self.reads | self.writes}
        return rows <= {row} and not (self.changes_model or self.is_slow)

    def only_looks_at(self, row: str) -> bool:
        return self.stays_on(row) and not self.writes
