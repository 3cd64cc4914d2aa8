"""What each member has done: towards the present aim, and in the whole search."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from scos_framework.plugin import MemberRecord
from scos_plugins.algorithms.solvers.member import Member, Progress


@dataclass
class Standing:
    """How a member is doing towards one aim."""

    progress: Progress = Progress.WORKING
    effort: float = 0.0
    last_effort: float = 0.0
    waited: float = 0.0  # the effort of the others, since its last turn
    recent_gain: float = 0.0
    recent_effort: float = 0.0
    pace_then: float = 0.0  # of all members, after its last turn
    effort_at_news: float = 0.0  # its own, when any member last gained something of note


@dataclass(eq=False)
class Account:
    """One member's record."""

    member: Member
    standing: Standing = field(default_factory=Standing)
    outcome: str = "had no turn"
    is_out: bool = False  # whether it can take no further part
    turns: int = 0
    effort: float = 0.0
    evaluations: int = 0

    def __post_init__(self) -> None:
        member = self.member
        is_beyond_it = member.model.is_scheduled and not member.takes_schedules
        if reason := "it does not schedule" if is_beyond_it else member.declines():
            self.outcome, self.is_out = f"declined, as {reason}", True


def records(accounts: Sequence[Account], plans_found: dict[object, int]) -> list[MemberRecord]:
    """The accounts as a result stores them."""
    whole_effort = sum(account.effort for account in accounts) or 1.0
    return [
        MemberRecord(
            name=account.member.name,
            turns=account.turns,
            share=round(account.effort / whole_effort, 4),
            evaluations=account.evaluations,
            plans=plans_found.get(account, 0),
            outcome=account.outcome,
        )
        for account in accounts
    ]


def notes_without_proof(accounts: Sequence[Account]) -> list[str]:
    """What a proof would need, and which searches ran. More time is the least telling need."""
    provers = [x for x in accounts if x.member.proves and (x.member.lacks or not x.is_out)]
    needs = [x.member.lacks or "more time" for x in provers]
    titles = [x.member.title for x in accounts if x.turns and not x.member.proves]
    needs.sort(key=lambda need: need == "more time")
    notes = [f"A proof needs {need}." for need in needs[:1]]
    return [*notes, f"Searched with {', '.join(titles)}."]
