"""Pins, exclusions and a user's own plan."""

import json

import numpy as np

import scos_framework as scos


def test_pin_and_exclude(cli):
    ran = cli("solve", "cylinder-head", "--pin", "roughing=CS1-1", "--exclude", "CS3-4", "--json")
    plans = [entry["plan"] for entry in json.loads(ran.out)["front"]]
    assert plans and all(p["roughing"] == "CS1-1" and p["seat-and-guide"] != "CS3-4" for p in plans)
    for arguments, message in [
        (["--pin", "roughing=CS2-1"], "'CS2-1' is no candidate for 'roughing'"),
        (["--pin", "rough=CS1-1"], "unknown task 'rough'; did you mean 'roughing'?"),
        (["--exclude", "CS9"], "unknown provider 'CS9'"),
        ([f"--exclude=CS1-{n}" for n in range(1, 6)], "leaves no candidate for roughing"),
    ]:
        assert message in cli("solve", "cylinder-head", *arguments).err


def test_evaluate_shows_the_plans_that_beat_ones_own(cli, cylinder):
    own = [f"CS{task}-{number}" for task, number in enumerate("24423", start=1)]
    shown = json.loads(cli("evaluate", "cylinder-head", *own, "--json").out)
    assert (shown["values"]["time"], shown["values"]["cost"], shown["beaten_by"]) == (2729, 432, [])
    problem = scos.load("cylinder-head")
    poor = scos.evaluate(problem, problem.model.named([0, 2, 3, 1, 0]), cylinder)
    signed = [np.multiply(list(x.values.values()), [1, 1, 1, -1]) for x in (poor, *cylinder.front)]
    assert len(poor.beaten_by) == sum((other <= signed[0]).all() for other in signed[1:]) > 0
    pairs = [f"{task}={provider}" for task, provider in poor.plan.items()]
    ran = cli("evaluate", "cylinder-head", *pairs, "--set", "limits.time.max=2700")
    assert "It breaks the limit time ≤ 2700" in ran.out and "Beaten by" in ran.out
    assert (
        "no provider is given for press-and-test"
        in cli("evaluate", "cylinder-head", *pairs[:4]).err
    )
