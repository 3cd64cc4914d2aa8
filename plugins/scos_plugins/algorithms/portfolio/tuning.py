"""The portfolio's parameters. None of them depends on the kind of problem."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    """Shares are of the whole budget, and gains are shares of the hypervolume or of the aim."""

    default_seconds: float = 10.0  # the budget if none is given; without a clock it sizes the work
    turn: float = 0.01  # the share of one turn
    shortest_turn: float = 0.02  # seconds, below which changing turns costs too much
    evaluating_turn: float = 0.05  # its share of a budget of evaluations
    dear_turn: float = 0.1  # a first turn of more than this waits until the others gain little
    memory: float = 0.3  # how much of a member's record still counts after its next turn
    new_ground: float = 3  # how many times a gain counts that others will go on to build on
    patience: float = 20  # a member is tried again once others have had this many times its effort
    most_risked: float = 0.005  # the gain that a first turn, or a last solve, may cost
    lately: float = 0.3  # the share of the work so far that shows the pace of all members
    quick_proof: float = 0.25  # a proof that is forecast to take no more than this goes first
    proof_worth: float = 0.005  # what any other proof counts as, in gain
    least_gain: float = 1e-4  # less than this is no news
    least_try: float = 0.1  # the share that a member works without news before it rests
    answer: float = 0.5  # the most for the recommended plan, if a front is to follow
    proving: float = 0.8  # for `exact` and `milp`, before they settle for a search
    fallback_seconds: float = 3.0  # for that search, if there is no budget
    thinning: float = 0.07  # kept back for a front that must be thinned to a small part of itself
    polishing: float = 0.02  # and for the local search on what is then left
    recommending: float = 0.2  # the most that is kept back for solving under the last weights
    most_solves: int = 10  # there, while each optimum moves those weights again
    grace_seconds: float = 0.08  # past the limit, so that slow thinning does not cost that solve
    most_held: int = 90_000  # plans in the archive, beyond which it is thinned during the search
    most_genes: int = 8_000_000  # in those plans


TUNING = Tuning()
