"""BPMN models as workflows."""

import re

import pytest

import scos_framework as scos
from tests.helpers import reference_data, refusal, rows_of, run_process, write_problem

KINDS = {
    "S": "startEvent", "E": "endEvent", "X": "exclusiveGateway", "P": "parallelGateway",
    "O": "inclusiveGateway", "C": "complexGateway",
}  # fmt: skip


def process(flows, more=""):
    """Flows such as `S>a a>X1`, where `?` marks a condition and `!` a default.

    Capitals are events and gateways, and an element in `more` stands for itself.
    """
    pairs = re.findall(r"(\w+)([>?!])(\w+)", flows)
    defaults = {
        origin: f'default="{origin}_{target}"' for origin, sign, target in pairs if sign == "!"
    }
    nodes = dict.fromkeys(node for origin, _, target in pairs for node in (origin, target))
    text = more
    for node in (node for node in nodes if f'id="{node}"' not in more):
        text += (
            f'<m:{KINDS.get(node[0], "task")} id="{node}" name="{node}" {defaults.get(node, "")}/>'
        )
    for origin, sign, target in pairs:
        text += f'<m:sequenceFlow id="{origin}_{target}" sourceRef="{origin}" targetRef="{target}">'
        text += "<m:conditionExpression/>" * (sign == "?") + "</m:sequenceFlow>"
    return text


def model(text):
    space = "http://www.omg.org/spec/BPMN/20100524/MODEL"
    return f'<m:definitions xmlns:m="{space}"><m:process id="p">{text}</m:process></m:definitions>'


def problem_of(file, tasks, **options):
    rows = [{"task": task, "provider": "p", "time": 1} for task in tasks]
    return scos.Problem(rows, workflow={"bpmn": file, **options})


def runs_of(problem):
    return dict(zip(problem.workflow.tasks, problem.workflow.runs, strict=True))


@pytest.fixture
def read(tmp_path):
    def read(flows, tasks="abc", more="", **options):
        (tmp_path / "job.bpmn").write_text(model(process(flows, more)), encoding="utf-8")
        return problem_of(tmp_path / "job.bpmn", tasks, **options)

    return read


BOUNDARY = '<m:boundaryEvent id="late" name="Late" attachedToRef="a" cancelActivity="{}"/>'
INNER = f'<m:subProcess id="sub" name="sub">{process("S2>b b>c c>E2")}</m:subProcess>'
LINKS = "".join(
    f'<m:intermediate{kind}Event id="{kind}"><m:linkEventDefinition name="L"/></m:intermediate{kind}Event>'
    for kind in ("Throw", "Catch")
)
TERMINATE = '<m:endEvent id="stop"><m:terminateEventDefinition/></m:endEvent>'


@pytest.mark.parametrize(
    ("flows", "more", "chances", "runs", "time"),
    [
        ("S>a a>X1 X1>b X1>c b>X2 c>X2 X2>E", "", {"b": 0.3, "X1_c": 0.7}, (1, 0.3, 0.7), 2),
        ("S>a a>X1 X1>b X1>c b>E1 c>E2", "", {"b": 0.3}, (1, 0.3, 0.7), 2),
        ("S>P1 P1>a P1>b a>P2 b>P2 P2>c c>E", "", {}, (1, 1, 1), 2),
        ("S>a a>b a>c b>E c>E", "", {}, (1, 1, 1), 2),
        ("a>b a>c", "", {}, (1, 1, 1), 2),
        ("S>O1 O1>a O1>b a>O2 b>O2 O2>c c>E", "", {"a": 0.5, "b": 0.5}, (2 / 3, 2 / 3, 1), 2),
        ("S>a a?b a?c b>E c>E", "", {"b": 0.5, "c": 0.5}, (1, 2 / 3, 2 / 3), 2),
        ("S>a a?b a>c b>E c>E", "", {"b": 0.5}, (1, 0.5, 1), 2),
        ("S>a a?b a!c b>E c>E", "", {"b": 0.2}, (1, 0.2, 0.8), 2),
        ("S>O O>a O>b O!c a>E b>E c>E", "", {"a": 0.5, "b": 0.2}, (0.5, 0.2, 0.4), 1),
        ("S>a a>b b>X X>c c>a X>E", "", {"c": 0.5}, (2, 2, 1), 5),
        ("S>a a>b b>E late>c c>E", BOUNDARY.format("true"), {"Late": 0.1}, (1, 0.9, 0.1), 2),
        ("S>a a>b b>E late>c c>E", BOUNDARY.format("false"), {"c": 0.1}, (1, 1, 0.1), 2),
        ("S>a a>sub sub>E", INNER, {}, (1, 1, 1), 3),
        ("S>a a>Throw Catch>b b>c c>E", LINKS, {}, (1, 1, 1), 3),
        ("S1>a S2>b a>c b>c c>E", "", {"S1": 0.25}, (0.25, 0.75, 1), 2),
        ("S>P1 P1>a P1>b a>P2 b>P2 P2>c c>stop", TERMINATE, {}, (1, 1, 1), 2),
        ("S>P1 P1>a P1>P2 a>P2 P2>b b>c c>E", "", {}, (1, 1, 1), 3),
    ],
)
def test_each_element_gives_its_runs(read, flows, more, chances, runs, time):
    problem = read(flows, more=more, probabilities=chances)
    assert runs_of(problem) == pytest.approx(dict(zip("abc", runs, strict=True)))
    assert scos.solve(problem).best.values["time"] == pytest.approx(time)


@pytest.mark.parametrize(
    ("flows", "more", "chances", "message"),
    [
        (
            "S>a a>X X>b X>c b>E c>E",
            "",
            {},
            "[workflow.probabilities]\n  # the exclusiveGateway 'X'",
        ),
        ("S>a a>X X>b X>c b>E c>E", "", {"b": 0.5, "c": 0.6}, "sum to 1.1"),
        ("S>a a>X X>b X>c b>E c>E", "", {"bb": 0.5}, "'bb' is no branch"),
        ("S>X1 X1>a X1>c a>X2 X2>b X2>c b>E c>E", "", {"c": 0.5}, "use their ids: X1_c, X2_c"),
        ("S>X X>a X>b a>P b>P P>c c>E", "", {"a": 0.5}, "deadlock: the parallelGateway 'P'"),
        ("S>P P>a P>b a>c b>c c>E", "", {}, "two tokens can reach the task 'c'"),
        ("S>P P>a P>b a>X b>X X>c c>E", "", {}, "two tokens can reach the exclusiveGateway 'X'"),
        ("S>a a>C C>b b>c c>E", "", {}, "'C', which is a complex gateway"),
        ("S>P P>a P>b a>stop b>c c>E", TERMINATE, {}, "would cut other branches short"),
        ("S>a a>b b>E late>c c>E", BOUNDARY.format("true"), {}, '"Late" = ?'),
        ("S>a a>b b>cc cc>E", "", {}, "'c' is missing from the workflow; did you mean 'cc'?"),
    ],
)
def test_what_cannot_be_solved_is_refused_by_name(read, flows, more, chances, message):
    assert message in refusal(read, flows, more=more, probabilities=chances)


def test_a_task_may_need_no_provider_and_a_sub_process_may_be_quoted_whole(read):
    assert read("S>a a>wait wait>b b>E", "ab", no_provider=["wait"]).workflow.spec == ["a", "b"]
    assert read("S>a a>sub sub>E", ["a", "sub"], INNER).workflow.spec == ["a", "sub"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "shift_jis"])
def test_a_problem_file_names_a_model_in_any_encoding(tmp_path, encoding):
    text = model(process("S>a a>E")).replace('name="a"', 'name="塗装&#10;  工程"')
    declared = f'<?xml version="1.0" encoding="{encoding}"?>{text}'
    (tmp_path / "job.bpmn").write_bytes(declared.encode(encoding))
    write_problem(tmp_path, 'workflow = "job.bpmn"', candidates="task,provider,time\n塗装 工程,A,1")
    assert scos.load(tmp_path).settings["workflow"] == ["塗装 工程"]


def test_the_command_line_names_a_model_for_a_sheet(tmp_path):
    (tmp_path / "job.bpmn").write_text(model(process("b>a")), encoding="utf-8")
    (tmp_path / "quotes.csv").write_text("task,provider,time\na,A,1\nb,B,1", encoding="utf-8")
    ran = run_process("check", tmp_path / "quotes.csv", "--set", "workflow=job.bpmn")
    assert "b → a" in ran.stdout


def test_a_simulators_probabilities_give_the_published_runs():
    folder = reference_data() / "bpmn"
    runs = {row["task"]: float(row["runs"]) for row in rows_of(folder / "loan-runs.csv")}
    assert runs_of(problem_of(folder / "loan.bpmn", runs)) == pytest.approx(runs)
