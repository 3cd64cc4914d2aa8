"""The only plugin names that the core knows: those it uses where the user names none."""

OBJECTIVES = ("time", "cost", "carbon", "reliability")
COLUMN_OBJECTIVE = "column"
TIME, COST, CARBON = OBJECTIVES[:3]  # what freight adds to

SEQUENCE = "sequence"
PARALLEL = "parallel"
SELECTIVE = "selective"
LOOP = "loop"
NETWORK = "network"

ALGORITHM = "auto"
OPERATORS = {"selection": "tournament", "crossover": "two-point", "mutation": "mutation"}

DECISION = "ewm"
DECISION_BY_OPTION = {"judgements": "combined", "weights": "weights"}
