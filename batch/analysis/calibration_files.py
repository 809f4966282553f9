"""A calibration's files: the posterior sample, and a folder with its rounds and its record."""

import contextlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from allerta.batch.results.files import OutputFile, remove_file
from allerta.batch.results.manifest import read_versioned
from allerta.core import InputError

VERSION = 1
_FORMAT = "allerta-calibration"
_FILE_OF_A_ROUND = r"round-\d+\.(csv|journal|manifest\.json|failures\.csv)"


def rounds_folder(out: Path) -> Path:
    return out.with_name(f"{out.stem}-rounds")


class CalibrationFiles(contextlib.ExitStack):
    """Claims `out` at once, so that two calibrations can't share it, and writes it last."""

    def __init__(self, out: Path, resume: bool, overwrite: bool) -> None:
        super().__init__()
        if resume and overwrite:
            raise InputError("choose either to resume or to overwrite")
        if out.name in ("", "-"):
            raise InputError(f"can't write {out}: the posterior sample needs a file")
        self.folder = rounds_folder(out)
        self._record_path = self.folder / "calibration.json"
        self._earlier = self._read_record() if resume and self._record_path.exists() else None
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"can't make the folder {self.folder}: a file has that name")
        self._posterior = OutputFile(out)
        self.callback(self._posterior.close)
        if overwrite or self._earlier:
            return
        if self._posterior.size or self._record_path.exists() or self._files_of_rounds():
            self.close()
            if resume:
                raise InputError(f"can't resume {out}: {self._record_path} is missing")
            taken = out if self._posterior.size else self.folder
            raise InputError(
                f"{taken} already exists; choose another name, or add --resume or --overwrite"
            )

    @property
    def earlier_seed(self) -> int | None:
        return self._earlier["seed"] if self._earlier else None

    def begin(self, record: Mapping[str, object]) -> None:
        """`record` has what decides the results and is in no round's own manifest."""
        text = json.dumps({"format": _FORMAT, "version": VERSION, **record}, indent=2, default=str)
        if self._earlier:
            changed = [
                key for key, now in json.loads(text).items() if now != self._earlier.get(key)
            ]
            if changed:
                raise InputError(
                    f"can't resume {self._posterior.path}: the {' and the '.join(changed)} changed"
                )
            return
        self.folder.mkdir(exist_ok=True)
        for path in (self._record_path, *self._files_of_rounds()):
            remove_file(path)
        self._posterior.start()  # so that an old sample never stands beside new rounds
        with contextlib.closing(OutputFile(self._record_path)) as output:
            output.start()
            output.write(f"{text}\n".encode())
            output.sync()

    def round(self, number: int) -> Path:
        return self.folder / f"round-{number:02}.csv"

    def finish(self, posterior: str) -> None:
        self._posterior.start()
        self._posterior.write(posterior.encode())

    def _files_of_rounds(self) -> list[Path]:
        paths = self.folder.glob("round-*")
        return [path for path in paths if re.fullmatch(_FILE_OF_A_ROUND, path.name)]

    def _read_record(self) -> dict[str, Any]:
        path = self._record_path
        record = read_versioned(path, _FORMAT, VERSION, "record of a calibration")
        if type(record.get("seed")) is not int:
            raise InputError(f"{path} is damaged: it has no valid 'seed'")
        return record
