"""The only plugin names that the core knows: those it uses where the user names none."""

OBJECTIVES = ("time", "cost", "carbon", "reliability")
COLUMN_OBJECTIVE = "column"
TIME, COST, CARBON = OBJECTIVES[:3]  # what freight adds to
MONEY = (COST, "price")
PARTS = {TIME: ("response_time", "processing_time"), COST: ("platform_cost", "processing_cost")}
TARDINESS = "tardiness"  # which takes the place of time where jobs have due dates
OF_SCHEDULES = (TARDINESS, "late_jobs", "flow_time", "load", "max_load")
SUPERLATIVES = {
    ("time", "min"): "fastest",
    ("cost", "min"): "cheapest",
    ("carbon", "min"): "greenest",
    ("reliability", "max"): "most reliable",
}

SEQUENCE = "sequence"
PARALLEL = "parallel"
SELECTIVE = "selective"
LOOP = "loop"
NETWORK = "network"
FALLBACK = "fallback"
INCLUSIVE = "inclusive"
RIGID = "rigid"
STRUCTURES = (SEQUENCE, PARALLEL, SELECTIVE, LOOP, NETWORK, FALLBACK, INCLUSIVE, RIGID)

ALGORITHM = "auto"
PROVING_ALGORITHM = "exact"  # gives a study its reference fronts
MAIN_INDICATOR = "hypervolume"  # which a study follows through each run
OPERATORS = {"selection": "tournament", "crossover": "two-point", "mutation": "mutation"}

DECISION = "ewm"
RANKING_METHODS = ("topsis", "vikor", "promethee2")  # which take the weights that the options imply
DECISION_BY_OPTION = {"prices": "prices", "judgements": "combined", "weights": "weights"}

DISTRIBUTION = "scos-framework"
YIELDING = (
    *("milp", "cpsat", "moead", "spea2", "prices", "providers", "changes"),
    *(FALLBACK, INCLUSIVE, RIGID, *OF_SCHEDULES),
)
"""Built-ins that came after the first release. A user's own plugin of that name wins."""
