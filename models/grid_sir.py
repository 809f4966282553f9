"""SIR on a grid, with movement and measures against it."""

from typing import Any, ClassVar

from allerta.agents import Stage, Staged
from allerta.core import InputError, Int8, Turtle, metric, param
from allerta.models.stages import StagedModel
from allerta.spaces import grid, read_grid


class Resident(Staged, Turtle):
    """Catches the illness from the cells around, and may wander to an empty one."""

    quarantined: bool = False
    vaccinated: bool = False
    contacts: Int8 = 0  # neighbours who could infect, at the start of the tick

    def count_contacts(self) -> None:
        self.contacts = sum(other.infectious and not other.quarantined for other in self.neighbors)

    def progress(self) -> None:
        if self.infectious and self.random.random() < self.model.gamma:
            self.stage = Stage.REMOVED
            self.quarantined = False
        elif self.susceptible and self.contacts:
            escape = 1 - self.model.beta * self.model.freedom
            if self.random.random() >= escape**self.contacts:
                self.infect()

    def wander(self) -> None:
        if not self.quarantined and self.random.random() < self.model.mobility * self.model.freedom:
            room = [cell for cell in self.cell.neighbors if cell.empty]
            if room:
                self.move_to(self.random.choice(room))

    def risk_quarantine(self) -> None:
        if self.random.random() < self.model.quarantine:
            self.quarantined = True

    def seek_vaccine(self) -> None:
        if self.random.random() < self.model.vaccination:
            self.stage = Stage.REMOVED
            self.vaccinated = True


def is_set(strength: float) -> bool:
    return strength > 0


_NO_FILE = "grid_file", lambda name: not name


class GridSIR(StagedModel):
    """An SIR epidemic among people on a grid, with quarantine, vaccination and lockdown.

    Try lowering the density until outbreaks stay local, and then let people move. Compare a
    lockdown from the first tick with one that waits for a prevalence of 0.05.
    """

    breeds = (Resident,)
    reference_experiment: ClassVar = {"vary": {"mobility": [0, 0.5], "density": "0.3:0.1:1"}}

    beta: float = param(
        0.25,
        min=0,
        max=1,
        step=0.01,
        help="Chance that one infectious neighbour infects, in a tick",
    )
    gamma: float = param(0.1, min=0, max=1, step=0.01, help="Chance of removal in a tick")
    mobility: float = param(
        0.0, min=0, max=1, step=0.01, help="Chance of stepping to an empty cell in a tick"
    )
    quarantine: float = param(
        0.0, min=0, max=1, step=0.01, help="Chance in a tick that a case is found and shut away"
    )
    vaccination: float = param(
        0.0, min=0, max=1, step=0.01, help="Chance in a tick that a susceptible is vaccinated"
    )
    lockdown: float = param(
        0.0, min=0, max=1, step=0.01, help="Share by which beta and mobility are cut"
    )

    size: int = param(80, min=1, slider=(5, 300), only_if=_NO_FILE, help="Cells along a side")
    density: float = param(
        0.8, min=0, max=1, step=0.01, only_if=_NO_FILE, help="Share of cells with a person"
    )
    i0: int = param(5, min=0, slider=(0, 100), only_if=_NO_FILE, help="Infectious at the start")
    neighbors: int = param(4, choices=(4, 8), needs_setup=True, help="Cells around a cell")
    torus: bool = param(False, help="Join opposite edges")
    grid_file: str = param("", help="A text file with the first grid, in S, I, R and dots")

    # A measure begins once both its tick and its prevalence are reached, and then stays.
    quarantine_tick: int = param(
        0,
        min=0,
        slider=(0, 200),
        only_if=("quarantine", is_set),
        help="No quarantine before this tick",
    )
    quarantine_prevalence: float = param(
        0.0,
        min=0,
        max=1,
        step=0.01,
        only_if=("quarantine", is_set),
        help="No quarantine before this share is infectious",
    )
    vaccination_tick: int = param(
        0,
        min=0,
        slider=(0, 200),
        only_if=("vaccination", is_set),
        help="No vaccination before this tick",
    )
    vaccination_prevalence: float = param(
        0.0,
        min=0,
        max=1,
        step=0.01,
        only_if=("vaccination", is_set),
        help="No vaccination before this share is infectious",
    )
    lockdown_tick: int = param(
        0, min=0, slider=(0, 200), only_if=("lockdown", is_set), help="No lockdown before this tick"
    )
    lockdown_prevalence: float = param(
        0.0,
        min=0,
        max=1,
        step=0.01,
        only_if=("lockdown", is_set),
        help="No lockdown before this share is infectious",
    )

    freedom: float = 1.0  # what a lockdown leaves of contacts and movement
    _peak: float = 0.0  # the highest share infectious before this tick

    def validate(self) -> None:
        super().validate()
        if self.grid_file:
            read_grid(self.grid_file, "SIR")  # refuses a bad file before any run starts
            return
        people = round(self.density * self.size**2)
        if self.i0 > people:
            raise InputError(f"i0 is {self.i0}, and the grid has only {people} people")

    def setup(self) -> None:
        if self.grid_file:
            rows = read_grid(self.grid_file, "SIR")
            self.populate(grid(len(rows[0]), len(rows), neighbors=self.neighbors, torus=self.torus))
            for cell, letter in zip(self.cells, "".join(rows), strict=True):
                if letter != ".":
                    cell.sprout(Resident).stage = Stage("SIR".index(letter))
        else:
            self.populate(grid(self.size, neighbors=self.neighbors, torus=self.torus))
            self.create(Resident, round(self.density * self.size**2))
            self.ask("infect", at_most=self.i0)

    def step(self) -> None:
        self._peak = max(self._peak, self.count("infectious") / max(1, self.count()))
        is_locked = self.has_begun(self.lockdown_tick, self.lockdown_prevalence)
        self.freedom = 1 - self.lockdown if is_locked else 1.0
        if self.quarantine and self.has_begun(self.quarantine_tick, self.quarantine_prevalence):
            self.ask("risk_quarantine", where="infectious", shuffle=False)
        if self.vaccination and self.has_begun(self.vaccination_tick, self.vaccination_prevalence):
            self.ask("seek_vaccine", where="susceptible", shuffle=False)
        self.ask("count_contacts", where="susceptible", shuffle=False)
        self.ask("progress", shuffle=False)
        if self.mobility:
            self.ask("wander")

    def has_begun(self, tick: int, prevalence: float) -> bool:
        return self.ticks >= tick and self._peak >= prevalence

    def legend(self) -> dict[str, tuple[str, Any]]:
        return {
            "infectious, in quarantine": ("#2B1B3D", "quarantined"),
            "removed by vaccine": ("#3B6FD4", "vaccinated"),
            **super().legend(),
            "empty": ("#F4F5F7", True),
        }

    @metric
    def peak_prevalence(self) -> float:
        """Highest share infectious so far"""
        return max(self._peak, self.infectious / max(1, self.count()))

    @metric(colour_of="removed by vaccine")
    def vaccinated(self) -> int:
        """Vaccinated, who count among the removed"""
        return self.count("vaccinated")
