"""All the files of one sweep, written in an order that can be interrupted anywhere."""

import contextlib
import itertools
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

from allerta.batch.design.plan import Plan
from allerta.batch.design.provenance import input_files, input_hashes
from allerta.batch.results import manifest as manifests
from allerta.batch.results import resuming
from allerta.batch.results.files import (
    OutputFile,
    Target,
    WriteError,
    destination,
    refuse_if_taken,
    remove_file,
    write_all,
)
from allerta.batch.results.journal import Journal
from allerta.batch.results.result import Result
from allerta.batch.results.tidy import Layout
from allerta.core import InputError
from allerta.support.errors import suggest


class Storage(contextlib.ExitStack):
    """Claims the files at once, but changes none until the first run has finished.

    `targets` says where to write which of `known_layouts`. The first that is a file is the `main`
    one, and has the manifest, the journal and the list of failures beside it.

    The journal is the truth: a resumed sweep writes every other file again from it. So it is
    kept even after the last run, if any runs were lost with their workers.
    """

    def __init__(
        self,
        plan: Plan,
        targets: Mapping[str, Target],
        known_layouts: Mapping[str, type[Layout]],
        resume: bool,
        overwrite: bool,
    ) -> None:
        super().__init__()
        self.plan = plan
        self.resuming = False
        self.lost_runs = 0
        self._known_layouts = known_layouts
        self._layouts: dict[str, Layout] = {}  # those that have begun
        self._files: dict[str, OutputFile] = {}
        self._streams: dict[str, BinaryIO] = {}
        self.paths: dict[str, Path] = {}
        for name, target in targets.items():
            place = destination(target)
            if isinstance(place, Path):
                self.paths[name] = place
            else:
                self._streams[name] = place
        self.main = next(iter(self.paths.values()), None)
        self._names = list(targets)
        if self.main and plan.agent_fields and "agents" not in targets:
            self.paths["agents"] = self.main.with_suffix(".agents.csv")
            self._names.append("agents")
        self._check_targets(targets, resume, overwrite)
        try:
            self._claim(resume, overwrite)
        except BaseException:
            self.close()
            raise

    # Before the first run

    def _check_targets(self, targets: Mapping[str, Target], resume: bool, overwrite: bool) -> None:
        for name in targets:
            if name not in self._known_layouts:
                raise InputError(f"unknown layout {name!r}; {suggest(name, self._known_layouts)}")
        if resume and overwrite:
            raise InputError("choose either to resume or to overwrite")
        if resume and not self.main:
            raise InputError("only a sweep that writes a file can be resumed")
        if list(map(str, targets.values())).count("-") > 1:
            raise InputError("only one result can go to standard output")
        taken = list(input_files(self.plan).values())
        for path in self.paths.values():
            if not path.name:
                raise InputError(f"can't write {path}: it is a folder")
            refuse_if_taken(path, taken, "sweep")
            taken.append(path)

    def _open(self, path: Path) -> OutputFile:
        output = OutputFile(path)
        self.callback(output.close)
        return output

    def _claim(self, resume: bool, overwrite: bool) -> None:
        for name, path in self.paths.items():
            self._files[name] = self._open(path)
        # A sweep that writes no file still needs a journal, to put its runs in order.
        anchor = self.main or Path(self.enter_context(tempfile.TemporaryDirectory()), "results")
        self.journal = Journal(self._open(anchor.with_suffix(".journal")))
        self.failures_path = self.main.with_suffix(".failures.csv") if self.main else None
        self._manifest_path = manifests.manifest_path(anchor)
        self.manifest = manifests.new_manifest(self.plan, self.paths)
        if resume and self._manifest_path.exists():
            self._take_over(manifests.read_manifest(self._manifest_path))
            return
        for output in self._files.values():
            if resume and output.size:
                raise InputError(f"can't resume {output.path}: {self._manifest_path} is missing")
            if not overwrite:
                output.refuse_to_replace("--resume or --overwrite")
        if not overwrite and self._manifest_path.exists():
            self._refuse_a_manifest_in_use()

    def _refuse_a_manifest_in_use(self) -> None:
        """`study.csv` and `study.txt` would share one."""
        ours = self.manifest["files"].values()
        for name in manifests.read_manifest(self._manifest_path)["files"].values():
            if name not in ours and self._manifest_path.with_name(name).exists():
                raise InputError(f"{self._manifest_path} belongs to {name}; choose another name")

    def _take_over(self, old: manifests.Manifest) -> None:
        if self.plan.experiment.seed is None:
            self.plan.use_seed(old["seed"])
            manifests.note_seed(self.manifest, self.plan)
        if reasons := resuming.differences(old, self.manifest):
            raise InputError(f"can't resume {self.main}: {'; '.join(reasons)}")
        if old.pop("lost_runs", 0):
            self._reopen(old)
        was_finished = old["finished"]
        if was_finished and all(file.size for file in self._files.values()):
            self.journal.output.close(remove=True)
        else:
            old["finished"] = False  # files that have gone since it finished must be made again
            self._keep_columns(old)
        if not was_finished:
            self._warn_of_upgrade(old)
        self.resuming = True
        self.manifest = old

    def _reopen(self, old: manifests.Manifest) -> None:
        """Count a sweep that lost runs as unfinished, unless all its runs would be done again."""
        if self.journal.output.size:
            old["finished"] = False
        else:
            self.plan.warn(
                f"the runs that lost their worker can't be tried again without "
                f"{self.journal.output.path}; --overwrite does all runs again"
            )

    def _keep_columns(self, old: manifests.Manifest) -> None:
        try:
            columns = resuming.original_columns(
                self.plan, old, self.manifest, self._files, self.journal
            )
        except InputError as error:
            raise InputError(f"can't resume {self.main}: {error}") from None
        self.plan.keep_columns(columns)
        old["columns"] = manifests.describe_columns(self.plan)

    def _warn_of_upgrade(self, old: manifests.Manifest) -> None:
        if old["versions"] != self.manifest["versions"]:
            self.plan.warn(f"this sweep began with other versions: {old['versions']}")
        if changed := resuming.library_changes(old, self.manifest):
            self.plan.warn(
                f"Allerta's library has changed since this sweep began ({', '.join(changed)}); "
                "an upgrade keeps the results the same, but an edit of your own may not"
            )

    # Writing

    def recover(self) -> Iterator[Result]:
        """Write again what an interrupted sweep had finished, and give those results."""
        if self.resuming:
            self._begin()
            yield from map(self._write, self.journal.recover())

    def add(self, result: Result) -> Iterator[Result]:
        """Record a result, and give those that could now be written, in order of run."""
        if not self._layouts:
            self._begin()
        return map(self._write, self.journal.add(result))

    def finish(self, failed_runs: int) -> None:
        for name, layout in self._layouts.items():
            pieces = layout.tail()
            while chunk := "".join(itertools.islice(pieces, 1000)):
                self._put(name, chunk)
            if name in self._files:
                self._files[name].sync()
        if input_hashes(self.plan) != self.manifest["inputs"]:
            self.plan.warn(
                "an input file changed during the sweep, so its runs may not be comparable"
            )
        self.manifest["finished"] = True
        self.manifest["failed_runs"] = failed_runs
        if self.lost_runs:
            self.manifest["lost_runs"] = self.lost_runs
        self._save_manifest()
        self.journal.output.close(remove=not self.lost_runs)
        if self.lost_runs and self.main:
            self.plan.warn(
                f"{self.lost_runs:,} of {self.plan.design.runs:,} runs lost their worker; "
                "--resume tries them again"
            )

    def _begin(self) -> None:
        if self.resuming:
            self._save_manifest()  # first, as the old columns may be known only from the files
            self._empty_files()
        else:
            remove_file(self._manifest_path)
            self.journal.output.start()
            self._empty_files()
            self._save_manifest()  # last, so that it never stands beside another sweep's results
        for name in self._names:
            self._begin_layout(name)

    def _empty_files(self) -> None:
        if self.failures_path:
            remove_file(self.failures_path)
        for file in self._files.values():
            file.start()

    def _begin_layout(self, name: str) -> None:
        self._layouts[name] = self._known_layouts[name](self.plan, self.manifest["started"])
        self._put(name, self._layouts[name].head())

    def _write(self, result: Result) -> Result:
        if result.was_lost:
            self.lost_runs += 1
        if result.error and self.failures_path and "failures" not in self._layouts:
            self._files["failures"] = self._open(self.failures_path)
            self._files["failures"].start()
            self._begin_layout("failures")
        for name, layout in self._layouts.items():
            self._put(name, layout.add(result))
        return result

    def _put(self, name: str, text: str) -> None:
        data = text.encode(errors="backslashreplace")
        if name in self._streams:
            write_all(self._streams[name], data)
        elif data:
            self._files[name].write(data)

    def _save_manifest(self) -> None:
        try:
            manifests.write_manifest(self._manifest_path, self.manifest)
        except OSError as error:
            raise WriteError(f"can't write {self._manifest_path}: {error.strerror}") from error
