"""Records the installed release for the tests: python -m tests.promises.record FOLDER"""

import json
import shutil
import sys
from pathlib import Path

import scos_framework as scos
from tests.helpers import DATA, ROOT
from tests.promises.seeded import RUNS, digest
from tests.promises.surface import surface

STUDY = {"problems": ["gearbox"], "algorithms": ["nsga2", "pesa2"], "seeds": 2, "evaluations": 120}


def record(folder):
    (folder / "surface.txt").write_text("\n".join(sorted(surface())) + "\n")
    fronts = {" ".join(run): digest(*run) for run in RUNS}
    (folder / "fronts.json").write_text(json.dumps(fronts, indent=1) + "\n")
    for page in ("plugins.md", "python.md"):
        shutil.copy(ROOT / "docs" / page, folder / page)

    gearbox, impossible = scos.load("gearbox"), {"limits.time.max": 1}
    results = {
        "chance": scos.solve(
            gearbox.replace(limits={"time": {"max": 500}}), "nsga2", evaluations=9
        ),
        "proved": scos.solve(scos.load("starter")),
        "infeasible": scos.solve(scos.load("starter", impossible)),
        "table": scos.decide(DATA / "paper" / "table6.csv", DATA / "paper" / "table6.toml"),
    }
    for name, result in results.items():
        result.save(folder / "results" / name)
        if name != "proved":
            (folder / "results" / name / "report.html").unlink()
    scos.init(folder / "starter.xlsx")

    scos.compare(**STUDY, out=folder / "study")
    for plot in [*folder.glob("study/*.png"), *folder.glob("study/*.pdf")]:
        plot.write_bytes(b"")  # only their names matter


if __name__ == "__main__":
    record(Path(sys.argv[1]))
