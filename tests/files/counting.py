"""A model whose results can be worked out by hand, and that goes wrong on request."""

import os
import signal
import time
from pathlib import Path

from allerta.core import Model, metric, param


class Counting(Model):
    stride: int = param(1)
    scale: float = param(1.0)
    label: str = param("plain")
    trouble: str = param("none", choices=("none", "raise", "hang", "exit", "crash"))
    pause: float = param(0.0)
    counter: int = 0

    def setup(self):
        if log := os.environ.get("COUNTING_LOG"):
            with Path(log).open("a") as file:
                file.write(f"{self.stride} {os.getpid()}\n")
        time.sleep(self.pause)

    def step(self):
        self.counter += self.stride
        if self.trouble == "raise":
            raise RuntimeError("out of luck")
        if self.trouble == "hang":
            time.sleep(600)
        if self.trouble == "exit":
            os._exit(3)
        if self.trouble == "crash":
            os.kill(os.getpid(), signal.SIGKILL)

    @metric
    def total(self):
        return self.counter * self.scale

    @metric
    def luck(self):
        return self.random.random()

    @metric
    def trail(self):
        return list(range(self.counter))[:3]

    @metric
    def motto(self):
        return self.label
