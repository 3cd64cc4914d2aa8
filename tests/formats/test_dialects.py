"""However a table is saved, it reads the same as a clean one."""

import csv
import io
import random

import pytest

import scos_framework as scos
from tests.helpers import refusal, write_problem

CLEAN = "task,provider,time,cost,reliability\na,p,1.5,1250.5,0.95\na,q,2,980,0.9\nb,r,3,15,1\n"
NAMES = ["007", "NA", "1e3", "TRUE", 'The "Best"', "A, B; C", "=1+1", "Two  spaces"]


def read(folder, content, toml=""):
    return scos.load(write_problem(folder, toml, candidates=content))


def content_of(problem):
    model = problem.model
    return model.tasks, model.providers, {k: m.values.tolist() for k, m in model.measures.items()}


def with_costs(*cells, delimiter=";"):
    rows = [["task", "provider", "cost"], *(["a", f"p{n}", x] for n, x in enumerate(cells))]
    out = io.StringIO()
    csv.writer(out, delimiter=delimiter).writerows(rows)
    return out.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
        ),
        *(CLEAN.replace("\n", ending) for ending in ("\r\n", "\r", "\r\r\n", "\n\n", ",,\n")),
        *(CLEAN.replace(",", delimiter) for delimiter in (";", "\t", " , ", "|")),
        CLEAN.replace(",", ";").replace(".", ","),
        "sep=:\n" + CLEAN.replace(",", ":"),
        "Quotes, March; all plants\n\n" + CLEAN + ",,,,\n",
        "".join(f",{line.replace(',', ',,', 1)}\n" for line in CLEAN.splitlines()),
        CLEAN.replace("\n", ',"call 12, then\nwrite"\n').replace(
            '"call 12, then\nwrite"', "Notes", 1
        ),
        CLEAN.replace("task,provider,time", " TASK ,Provider,Time (h)"),
        CLEAN.replace("a,q", ",q"),
        CLEAN.replace("a,q", 'A , "q" '),
        CLEAN.replace(",p,", ',="p",'),
        CLEAN.replace("1250.5", '"€1,250.50"').replace("0.95", "95%"),
        "task,provider,time,cost,Reliability [%]\na,p,1.5,1250.5,95\na,q,2,980,90\nb,r,3,15,100",
    ],
)
def test_forms_of_one_table(tmp_path, content):
    assert content_of(read(tmp_path, content)) == content_of(read(tmp_path, CLEAN))


@pytest.mark.parametrize(
    ("encoding", "name"),
    [
        *(
            ("cp1252", x)
            for x in ("Müller & Söhne", "Größe", "Café", "École", "São João", "Åre – €")
        ),
        *(("gb18030", x) for x in ("无锡精工", "华为", "A厂 无锡", "上海𠀀公司")),
        ("utf-8", "Müller 无锡精工"),
    ],
)
def test_encodings_keep_names(tmp_path, encoding, name):
    content = CLEAN.replace(",p,", f",{name},").encode(encoding)
    assert read(tmp_path, content).model.providers[0][0] == name


def test_an_unclear_encoding_needs_the_setting(tmp_path):
    content = CLEAN.replace(",p,", ",Завод Урал,").encode("cp1251")
    assert "set data.encoding" in refusal(read, tmp_path, content)
    assert (
        read(tmp_path, content, '[data]\nencoding = "cp1251"').model.providers[0][0] == "Завод Урал"
    )


def test_an_unreadable_problem_file_is_not_offered_a_setting_inside_itself(tmp_path):
    file = write_problem(tmp_path, 'name = "Завод Урал"', candidates=CLEAN) / "problem.toml"
    file.write_bytes(file.read_text("utf-8").encode("cp1251"))
    assert refusal(scos.load, file).endswith("its encoding is unclear; save it as UTF-8")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_problem_file_saved_by_notepad(tmp_path, encoding):
    file = write_problem(tmp_path, 'name = "Gehäuse"', candidates=CLEAN) / "problem.toml"
    file.write_bytes(file.read_text("utf-8").replace("\n", "\r\n").encode(encoding))
    assert scos.load(file).name == "Gehäuse"


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["1.250,50", "1.250"], [1250.5, 1250], ""),
        (["1,250", "0,5"], [1.25, 0.5], ""),
        (["1,250", "2,000,000", "12,34,567.5"], [1250, 2e6, 1234567.5], ""),
        (["1 250,5", "1\u202f000", "2'000"], [1250.5, 1000, 2000], ""),
        (["12,50 €", "EUR 3", "1.250,- €", "(4 €)"], [12.5, 3, 1250, -4], "€"),
        (["-$1.5", "$-2", "1.5E+3"], [-1.5, -2, 1500], "$"),
        (["\uff15\uff12\uff0e\uff15", "0.42-"], [52.5, -0.42], ""),
        (["2 k€", "500 €"], [2, 0.5], "k€"),
    ],
)
def test_numbers(tmp_path, cells, values, unit):
    cost = read(tmp_path, with_costs(*cells)).model.measures["cost"]
    assert (cost.values.tolist(), cost.unit) == (values, unit)


def test_an_ambiguous_number_is_settled_by_the_file_or_the_setting(tmp_path):
    def cost(content, toml=""):
        return read(tmp_path, content, toml).model.measures["cost"].values[0]

    for content in (with_costs("1,250"), with_costs("1,250", delimiter=","), with_costs("1.250")):
        assert "row 2, column 'cost'" in refusal(cost, content)
        assert "set data.decimal" in refusal(cost, content)
    assert cost(with_costs("1,250"), '[data]\ndecimal = ","') == 1.25
    assert cost(with_costs("1,250"), '[data]\ndecimal = "."') == 1250
    assert cost("task;provider;cost;time\na;p;1.250;0,5") == 1250
    assert cost("task;provider;cost;time\na;1,5;1.250;0.5") == 1.25
    assert cost(with_costs("1.250", delimiter=",")) == 1.25


@pytest.mark.parametrize(
    ("content", "message"),
    [
        *((with_costs("1", x), f"row 3, column 'cost': {x!r} is not a finite number") for x in
          ("tbc", "nan", "inf", "1e999", "1_000", "1,2,3", "5-7-9", "12 34", "3 apples")),
        (with_costs("1", ""), "row 3, column 'cost': is empty"),
        (with_costs("1,5", "2,5", "3.5"), "'3.5' cannot be read, since other cells have the decimal"),
        (with_costs("€1", "$2"), "'$2' does not fit the column: mixed currencies"),
        (with_costs("10", "5%"), "'5%' is a percentage"),
        (CLEAN.replace("1.5", "-1.5"), "row 2, column 'time': '-1.5' is negative"),
        (CLEAN.replace("0.95", "95"), "row 2, column 'reliability': '95' is no rate from 0 to 1"),
        (CLEAN.replace("0.95", "101%"), "is no rate from 0 to 1"),
        (CLEAN.replace(",q,", ",p,"), "row 3, column 'provider': 'p' is listed twice for the task 'a'"),
        (CLEAN.replace("1.5", "1,5"), "row 2: has 6 cells under 5 headers"),
        ("task,provider,cost,note\na,p,1,5,\na,q,2,\n", "row 2: has 5 cells under 4 headers"),
        (CLEAN.replace(",q,", ',"q,'), "line 3: a quotation mark is out of place"),
        ('task,provider,cost,note\na,p,1,"big\na,q,2,\na,r,3,12"\n', "what look like whole rows"),
        (CLEAN.replace("reliability", "Cost (USD)"), "'cost' and 'Cost (USD)' both mean 'cost'"),
        (CLEAN.replace("provider", "Who"), "no column 'provider' among task, Who"),
        ("task,provider,time,response_time,processing_time\na,p,10,4,7", "'10' disagrees with its parts, which give 11"),
        ("task,provider,platform_cost (EUR),processing_cost (USD)\na,p,1,2", "mixed currencies"),
        ("task,provider,response_time (shifts),processing_time (h)\na,p,1,2", "cannot be converted"),
        ("task,provider,time\na,p,2 d\na,q,30", "'30' has no unit, but other cells have 'd'"),
        (with_costs("1,2k€", "900"), "'900' has no unit"),
        ("task,provider,cost (k€)\na,p,5 €", "is in €, but the header says k€"),
        ("task;provider;cost;Pos\na;p;1.250;1.1\na;q;980;1.2", "set data.decimal"),
        ("task,provider,reliability (%)\na,p,95\na,q,0.99", "could be a fraction or a percentage"),
        (with_costs("1e304"), "must be finite and below"),
        ("task,provider,cost,Currency\na,p,100,EUR\na,q,95,GBP", "mixed currencies, GBP and EUR"),
        ("", "is empty"),
        ("task,provider,cost\n", "has no candidates"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(1, 256)), "is not a text file"),
        (b"PK\x03\x04 and then nothing", "cannot be read as a workbook"),
    ],
)  # fmt: skip
def test_refusals(tmp_path, content, message):
    assert message in refusal(read, tmp_path, content)


def test_several_faults_are_listed_at_once(tmp_path):
    content = (
        CLEAN.replace("1.5", "soon").replace("980", "").replace("0.9\n", "9\n") + "b,r,1,1,1\n"
    )
    assert len(refusal(read, tmp_path, content).splitlines()) == 4


def test_units_carry_over_and_convert(tmp_path):
    content = "task,provider,Response Time (min),Processing Time (h),Cost [EUR],Carbon (kg CO2e)\na,p,30,2,5,1500"
    result = scos.solve(read(tmp_path, content, '[objectives]\ncarbon = { unit = "t" }'))
    assert [objective.unit for objective in result.objectives] == ["min", "EUR", "t"]
    assert result.best.values == {"time": 150, "cost": 5, "carbon": 1.5}


def test_columns_can_be_mapped_and_near_misses_are_flagged(tmp_path):
    content = "Schritt;Lieferant;Preis (€);Relability;Lead time\na;p;2,5;0,9;4"
    problem = read(
        tmp_path,
        content,
        '[data.columns]\ntask = "Schritt"\nprovider = "lieferant"\ncost = "Preis"',
    )
    assert (problem.model.objectives, problem.model.measures["cost"].unit) == (
        ("time", "cost"),
        "€",
    )
    assert "'Lead time' is taken for the time" in problem.warnings[0]
    assert "'Relability' is not used. If it means 'reliability'" in problem.warnings[1]


@pytest.mark.parametrize(
    "head", ["task,provider,time,cost\n,,[days],EUR", "task,provider,time_days,Cost EUR"]
)
def test_units_beside_or_below_the_header(tmp_path, head):
    measures = read(tmp_path, f"{head}\na,p,3,4").model.measures
    assert [measure.unit for measure in measures.values()] == ["days", "EUR"]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (
            "task,provider,platform_cost,Price\na,p,1,500",
            "has no 'processing_cost', and does not use Price",
        ),
        ("task,provider,cost,CO2 (kg)\na,p,1,2", "If it means 'carbon'"),
        ("task,provider,cost,Setup cost\na,p,1,2", "'Setup cost' is not used"),
        ("task,provider,cost\na,Acme,1\nb,ACME,2", "'Acme' and 'ACME' are taken as two providers"),
        ("task,provider,cost,notes\na,p,900\na,q,1,250", "If 1,250 is one number"),
    ],
)
def test_what_may_be_a_slip_is_flagged(tmp_path, content, warning):
    assert warning in read(tmp_path, content).warnings[0]


def test_a_column_of_units(tmp_path):
    time = read(tmp_path, "task,provider,time,time unit\na,p,2,d\na,q,12,h").model.measures["time"]
    assert (time.values.tolist(), time.unit) == ([2, 0.5], "d")


def test_a_mapping_must_fit_a_column(tmp_path):
    message = refusal(read, tmp_path, CLEAN, '[data.columns]\ncarbon = "C02"')
    assert "data.columns.carbon: no table has 'C02'" in message


def test_a_misspelt_task_is_flagged(tmp_path):
    problem = read(tmp_path, "task,provider,cost\nmilling,p,1\nmilling,q,2\nmiling,r,3")
    assert (
        "'miling' has one candidate and is a task of its own. Is it 'milling'?"
        in problem.warnings[0]
    )


def test_a_slip_that_splits_two_candidates_is_flagged_once(tmp_path):
    problem = read(tmp_path, "task,provider,cost\ncut,p,1\ncut.,q,2\nweld 1,r,3\nweld 2,s,4")
    [warning] = problem.warnings
    assert "'cut.' has one candidate and is a task of its own. Is it 'cut'?" in warning


def test_a_total_row_is_no_alternative(tmp_path):
    (tmp_path / "offers.csv").write_text("offer,cost\na,1\nb,2\nTotal,3\n")
    assert "row 4: is a summary" in refusal(scos.decide, tmp_path / "offers.csv")


def test_limits_of_size(tmp_path):
    assert "limit of 5,000,000 rows" in refusal(read, tmp_path, CLEAN + "\n" * 5_000_000)
    assert "limit of 5,000 columns" in refusal(
        read, tmp_path, CLEAN.replace("\n", "," * 6000 + "\n")
    )
    with (tmp_path / "candidates.csv").open("wb") as file:
        file.truncate(2**40)
    assert "larger than the limit of 256 MB" in refusal(scos.load, tmp_path)


@pytest.mark.parametrize("seed", range(200))
def test_random_tables_in_random_dialects(tmp_path, seed):
    rng = random.Random(seed)
    encoding, own = rng.choice(
        [("utf-8", "无锡 Söhne"), ("utf-8-sig", "Müller"), ("utf-16", "无锡精工"), ("cp1252", "Müller & Söhne"), ("gb18030", "无锡精工")]
    )  # fmt: skip
    mark, group = rng.choice([".,", ",.", ", ", ".'", (".", ""), (",", "")])
    money, percent = rng.choice(["{}", "${}", "{} EUR"]), rng.random() < 0.5

    def spelt(value, decimals):
        return f"{value:,.{decimals}f}".translate({ord(","): group, ord("."): mark})

    providers = rng.sample([own, *NAMES], rng.randint(1, 6))
    rows = [
        (
            task,
            name,
            rng.randrange(10**7) / 1000,
            rng.randrange(10**9) / 100,
            rng.randrange(1001) / 1000,
        )
        for task in ("01", own)
        for name in providers
    ]
    grid = [
        [
            rng.choice([str.upper, str.title, str])(x)
            for x in ("task", "provider", "time (h)", "cost", "reliability", "notes")
        ]
    ]
    for task, name, time, cost, rate in rows:
        share = f"{spelt(100 * rate, 1)}%" if percent else spelt(rate, 3)
        grid.append(
            [
                task,
                name,
                spelt(time, 3),
                money.format(spelt(cost, 2)),
                share,
                rng.choice(["", "see 1,5; 2.5"]),
            ]
        )
    order, pad = rng.sample(range(6), 6), rng.choice(["", " "])
    grid = [[pad + row[n] + pad for n in order] for row in grid]
    grid.insert(rng.randint(1, len(grid)), [""] * 6)
    delimiter, out = rng.choice(",;\t"), io.StringIO()
    out.write(rng.choice(["", f"sep={delimiter}\n"]))
    style = {
        "quoting": rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        "lineterminator": rng.choice(["\n", "\r\n", "\r"]),
    }
    csv.writer(out, delimiter=delimiter, **style).writerows(
        rng.choice([[], [["Quotes 2026"], []]]) + grid
    )

    tasks, names, figures = content_of(read(tmp_path, out.getvalue().encode(encoding)))
    assert (tasks, names) == (("01", own), (tuple(providers),) * 2)
    for number, name in enumerate(("time", "cost", "reliability"), start=2):
        assert figures[name] == pytest.approx([row[number] for row in rows], rel=1e-15)


@pytest.mark.parametrize("seed", range(8))
def test_large_plain_files_read_as_small_ones_do(tmp_path, monkeypatch, seed):
    rng = random.Random(seed)
    forms = rng.choice([["{:.2f}", "{:.0f}"], ["{:.9f}"], ["{:.3e}", "-{:.1f}"], [" {:.1f} "]])
    costs = [rng.choice(forms).format(rng.uniform(0, 10 ** rng.randint(0, 5))) for _ in range(1500)]
    lines = [f"t{n // 7},p{n % 7},{cost}" for n, cost in enumerate(costs)]
    lines.insert(700 * (seed % 3), "" if seed % 2 else "extra,p,1")
    content = "\n".join(["Quotes,,", "task,provider,cost", *lines]) + "\n" * (seed % 3)
    slowly = read(tmp_path, content).model
    monkeypatch.setattr("scos_framework.formats.delimited.BLOCK", 2000)
    quickly = read(tmp_path, content).model
    assert (quickly.tasks, quickly.providers) == (slowly.tasks, slowly.providers)
    values = sorted(quickly.measures["cost"].values.tolist())
    assert values == sorted([*map(float, costs), *[1] * (1 - seed % 2)])
