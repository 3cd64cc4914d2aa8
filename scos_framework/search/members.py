"""What a result says of each method that took part in a search."""

from typing_extensions import TypedDict  # pydantic cannot check typing's before Python 3.12


class MemberRecord(TypedDict):
    """One member of a portfolio, such as `auto`'s."""

    name: str
    turns: int
    share: float  # of the effort of all members
    evaluations: int
    plans: int  # those of the search's last front that it was the first to find
    outcome: str  # how its work ended, or why it took no part
