"""Hold the models against theory and published values, and write docs/validation.md."""

import re
import sys

import analysis
import calibration
import classics
import ecology
import epidemics
import growth
import report
import rewiring

HEAD = """# Validation

`python3 scripts/validate.py` rebuilds this page and its figures in about 12 minutes. Every run is
seeded. ± is one standard error. The tests hold smaller versions of these checks.
"""
SECTIONS = (
    epidemics.critical_infectivity,
    epidemics.critical_perception,
    epidemics.careful_hubs,
    analysis.what_drives_the_result,
    calibration.recovery,
    rewiring.avoidance,
    rewiring.hysteresis,
    epidemics.sir_family,
    growth.percolation,
    growth.dla,
    growth.eden,
    ecology.wa_tor,
    ecology.genetic_algorithm,
    classics.against_netlogo,
)

PAGE = report.DOCS / "validation.md"


def rebuilt(names: list[str]) -> str:
    """The page with these sections made anew, or with all of them if none is named."""
    known = [section.__name__ for section in SECTIONS]
    if unknown := set(names) - set(known):
        sys.exit(f"There is no section {min(unknown)}; choose from {' '.join(known)}.")
    old = re.split(r"\n(?=## )", PAGE.read_text("utf-8"))[1:]
    if names and len(old) != len(SECTIONS):
        sys.exit("The page has other sections than these; name none, to rebuild them all.")
    parts = [HEAD]
    for place, section in enumerate(SECTIONS):
        if names and section.__name__ not in names:
            parts.append(old[place])
        else:
            print(section.__name__.replace("_", " "), flush=True)
            parts.append(section())
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(rebuilt(sys.argv[1:]), encoding="utf-8")
    print(f"wrote {PAGE}")
