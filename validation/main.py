"""Hold the models against theory and published values, and write docs/validation.md."""

import classics
import ecology
import epidemics
import growth
import report
import rewiring

HEAD = """# Validation

`python3 scripts/validate.py` rebuilds this page and its figures in about ten minutes. Every run is
seeded. ± is one standard error. The tests hold smaller versions of these checks.
"""
SECTIONS = (
    epidemics.critical_infectivity,
    epidemics.critical_perception,
    epidemics.careful_hubs,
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

if __name__ == "__main__":
    parts = [HEAD]
    for section in SECTIONS:
        print(section.__name__.replace("_", " "), flush=True)
        parts.append(section())
    (report.DOCS / "validation.md").write_text("\n".join(parts), encoding="utf-8")
    print(f"wrote {report.DOCS / 'validation.md'}")
