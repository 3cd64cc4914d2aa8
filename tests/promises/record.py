"""Records the installed release for the tests: python -m tests.promises.record FOLDER"""

import json
import shutil
import sys
from pathlib import Path

import scos_framework as scos
from tests.helpers import DATA, ROOT
from tests.promises.seeded import RUNS, digest
from tests.promises.surface import surface

STUDIES = {
    "study": {"problems": ["gearbox"], "algorithms": ["nsga2", "pesa2"]},
    "study-with-rules": {"problems": ["pump"], "algorithms": ["nsga2-sa", "mopso"]},
}
STUDY_BUDGET = {"seeds": 2, "evaluations": 120}


def record(folder):
    (folder / "surface.txt").write_text("\n".join(sorted(surface())) + "\n")
    fronts = {" ".join(run): digest(*run) for run in RUNS}
    (folder / "fronts.json").write_text(json.dumps(fronts, indent=1) + "\n")
    record_manual(folder)
    record_results(folder / "results")
    scos.init(folder / "starter.xlsx")
    scos.init(folder / "pump.xlsx", "pump")
    record_studies(folder)


def record_manual(folder):
    """Every page that has a plugin or a script on it."""
    for page in (ROOT / "docs").rglob("*.md"):
        if "```python\n" in page.read_text("utf-8"):
            shutil.copy(page, folder / page.name)


def record_results(folder):
    gearbox = scos.load("gearbox")
    pump = scos.solve(scos.load("pump"))
    replanned = scos.load(
        "pump",
        {"optimise": ["cost", "changes"]},
        exclude=[pump.best.plan["cast"]],
        baseline=pump.best.plan,
    )
    confident = gearbox.replace(limits={"time": {"max": 700, "confidence": 0.9}})
    results = {
        "chance": scos.solve(
            gearbox.replace(limits={"time": {"max": 500}}), "nsga2", evaluations=9
        ),
        "confidence": scos.solve(confident, "nsga2", evaluations=9),
        "proved": scos.solve(scos.load("starter")),
        "rules": pump,
        "replanned": scos.solve(replanned),
        "infeasible": scos.solve(scos.load("starter", {"limits.time.max": 1})),
        "table": scos.decide(DATA / "paper" / "table6.csv", DATA / "paper" / "table6.toml"),
    }
    for name, result in results.items():
        result.save(folder / name)
        if name != "proved":
            (folder / name / "report.html").unlink()


def record_studies(folder):
    for name, design in STUDIES.items():
        scos.compare(**design, **STUDY_BUDGET, out=folder / name)
        for plot in [*folder.glob(f"{name}/*.png"), *folder.glob(f"{name}/*.pdf")]:
            plot.write_bytes(b"")  # only their names matter


if __name__ == "__main__":
    record(Path(sys.argv[1]))
