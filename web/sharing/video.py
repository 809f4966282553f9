"""An animation as an MP4 or WebM video, through the program ffmpeg."""

import contextlib
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

from PIL import Image

from allerta.core import InputError
from allerta.web.sharing.animation import Animation

# For each ending, the encoders that browsers can play, from the best. Not every ffmpeg has each.
ENCODERS = {
    "mp4": {
        "libx264": "-crf 20 -preset veryfast -tune animation -movflags +faststart",
        "libopenh264": "-b:v 6M -movflags +faststart",
    },
    "webm": {
        "libvpx-vp9": "-crf 32 -b:v 0 -deadline realtime -cpu-used 5 -row-mt 1",
        "libvpx": "-crf 10 -b:v 6M",
    },
}
# Players guess at the colours of a video that doesn't name its own standard.
_COLOURS = (
    "-vf scale=out_color_matrix=bt709:flags=accurate_rnd -pix_fmt yuv420p "
    "-colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1"
)
_INSTEAD = "or save a GIF, which needs no other program"


class Encoder:
    """Raises an InputError if this machine can't make such a video."""

    def __init__(self, ending: str) -> None:
        program = shutil.which("ffmpeg")
        if program is None:
            raise InputError(
                f"a video needs the program ffmpeg, and there is none on the PATH; "
                f"install it, {_INSTEAD}"
            )
        self._ending, self._program = ending, program
        known, wanted = _encoders_of(program), ENCODERS[ending]
        name = next((name for name in wanted if name in known), None)
        if name is None:
            raise InputError(
                f"this ffmpeg has no encoder for .{ending} ({' or '.join(wanted)}); "
                f"install one that has, {_INSTEAD}"
            )
        self._options = ["-c:v", name, *wanted[name].split(), *_COLOURS.split()]

    def video_of(self, animation: Animation, fps: float, report: Callable[[float], None]) -> bytes:
        width, height = animation.size
        source = f"-f rawvideo -pix_fmt rgb24 -s {width}x{height} -framerate {fps} -i -"
        # An MP4's index is moved to its start afterwards, which a pipe wouldn't allow.
        with tempfile.TemporaryDirectory(prefix="allerta-") as folder:
            video, log = Path(folder, f"run.{self._ending}"), Path(folder, "log")
            command = [self._program, "-v", "error", *source.split(), *self._options, str(video)]
            if status := _feed(command, animation.frames(report), log):
                said = log.read_text(errors="replace").replace(folder, "").strip().splitlines()
                raise OSError(f"ffmpeg failed: {said[0] if said else f'exit status {status}'}")
            return video.read_bytes()


def _encoders_of(program: str) -> list[str]:
    try:
        listed = subprocess.run(
            [program, "-encoders"], stdin=subprocess.DEVNULL, capture_output=True, check=True
        )
    except (OSError, subprocess.CalledProcessError):
        raise InputError(
            f"the ffmpeg on the PATH doesn't run; install it again, {_INSTEAD}"
        ) from None
    return listed.stdout.decode(errors="replace").split()


def _feed(command: list[str], frames: Iterable[Image.Image], log: Path) -> int:
    """Gives the exit status. The program never outlives this, however it ends."""
    with log.open("wb") as said:
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=said, stderr=said)
    assert process.stdin
    try:
        for frame in frames:
            pixels = frame.tobytes()
            try:
                process.stdin.write(pixels)
            except OSError:  # it has ended, and its log says why
                break
        process.communicate()
        return process.returncode
    finally:
        process.kill()
        process.wait()
        with contextlib.suppress(OSError):
            process.stdin.close()
