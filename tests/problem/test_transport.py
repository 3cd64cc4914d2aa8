import pytest

import scos_framework as scos
from tests.helpers import refusal, write_problem

CANDIDATES = "task,provider,site,time (h),cost (k€),carbon (t)\na,p,Paris,1,1,1\nb,q,London,1,1,1\n"
FREIGHT = "[freight]\nspeed = 50\ncost_per_km = 2\nload = 10\nemissions = 0.1\n"
SITES = "site,latitude,longitude\nParis,48.8566,2.3522\nLondon,51.5074,-0.1278\n"
PARIS_TO_LONDON = 343.56  # km


def totals(folder, toml="", candidates=CANDIDATES, **tables):
    problem = scos.load(write_problem(folder, toml, candidates=candidates, **tables))
    return list(scos.solve(problem).best.values.values())


@pytest.mark.parametrize(
    "matrix",
    [
        "time (min),demander,Paris,London\ndemander,0,60,30\nParis,999,0,120\nLondon,30,999,0\n",
        "Travel times (min)\n\n;;demander;PARIS;London\n;demander;-;60,0;30\n;Paris;;-;120\n",
        "time minutes: to \\ from,demander,Paris,London\ndemander,,9,30\nParis,60,,9\nLondon,9,120,\n",
        "from,to,time (min)\ndemander,Paris,60\nParis,London,120\ndemander,London,30\n",
    ],
)
def test_a_matrix_reads_like_a_list(tmp_path, matrix):
    assert totals(tmp_path, transport=matrix) == [5.5, 2, 2]


def test_a_matrix_for_each_column(tmp_path):
    (tmp_path / "one.csv").write_text(",Paris,London\nParis,0,4\nLondon,9,0\n")
    (tmp_path / "two.csv").write_text("from/to [€],Paris\nLondon,500\n")
    toml = '[data]\ntransport = { time = "one.csv", cost = "two.csv" }'
    assert totals(tmp_path, toml) == [6, 2.5, 2]
    assert "does not say what its matrix holds" in refusal(
        totals, tmp_path, '[data]\ntransport = "one.csv"'
    )
    (tmp_path / "one.csv").write_text(",Paris,London\nParis,0,far\n")
    message = refusal(totals, tmp_path, toml)
    assert "one.csv, row 2 (from 'Paris' to 'London'), column 'time': 'far'" in message


def test_freight_from_distances(tmp_path):
    assert totals(tmp_path, FREIGHT, transport="from,to,distance\nParis,London,500\n") == [
        12,
        3,
        2.5,
    ]
    quoted = "from,to,distance (mi),cost (€)\nParis,London,100,40\n"
    assert totals(tmp_path, FREIGHT, transport=quoted) == [2 + 160.9344 / 50, 2.04, 2.1609344]
    assert "freight: needs a `distance` column" in refusal(totals, tmp_path, FREIGHT)
    assert "give both load" in refusal(totals, tmp_path, "[freight]\nload = 1")


def test_freight_from_coordinates(tmp_path):
    km = 1.2 * PARIS_TO_LONDON
    expected = pytest.approx([2 + km / 50, 2 + km * 2 / 1000, 2 + km / 1000], rel=1e-4)
    assert totals(tmp_path, f"{FREIGHT}detour = 1.2", sites=SITES) == expected
    inline = (
        CANDIDATES.replace("site", "lat,lon")
        .replace("Paris", "48.8566,2.3522")
        .replace("London", "51.5074,-0.1278")
    )
    assert totals(tmp_path, f"{FREIGHT}detour = 1.2", inline) == expected
    both = {
        "sites": f"{SITES}Demander,48.8566,2.3522\n",
        "transport": "from,to,time (h)\nParis,London,1\nLondon,Paris,2\n",
    }
    assert totals(tmp_path, FREIGHT, **both)[0] == pytest.approx(3 + PARIS_TO_LONDON / 50, rel=1e-4)


def test_faults_in_coordinates(tmp_path):
    misspelt = refusal(totals, tmp_path, FREIGHT, sites=SITES.replace("London", "Londn"))
    assert "no coordinates for the site 'London'; did you mean 'Londn'?" in misspelt
    assert "is not from -90 to 90" in refusal(
        totals, tmp_path, FREIGHT, sites=SITES.replace("48.", "148.")
    )
    assert "somewhere else" in refusal(totals, tmp_path, FREIGHT, sites=f"{SITES}Paris,1,1\n")


def test_misspelt_sites(tmp_path):
    message = refusal(totals, tmp_path, transport="from,to,cost\nParis,Lodnon,1\n")
    assert "no route from or to the site 'London'; the nearest name there is 'Lodnon'" in message
    legs = "from,to,cost (k€)\nParis,London,1\ndemandr,Paris,1\nRome,Paris,1\n"
    problem = scos.load(write_problem(tmp_path, candidates=CANDIDATES, transport=legs))
    assert problem.warnings == [
        "transport.csv: no candidate has the site 'demandr'. Is it 'demander'?"
    ]
    legs = "from,to,toll\nParis,London,1\nCustomer,Paris,1\n"
    customer, unused = scos.load(
        write_problem(tmp_path, candidates=CANDIDATES, transport=legs)
    ).warnings
    assert "'Customer'. Is it 'demander'?" in customer and "legs do not use toll" in unused
