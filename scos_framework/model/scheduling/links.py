"""The links of a scheduled problem's workflow, which is one network of all jobs' tasks."""

from scos_framework.workflow.blocks import Block
from scos_framework.workflow.links import links_in
from scos_framework.workflow.precedence import Waits, waits_of
from scos_framework.workflow.workflow import Workflow


def waits_in(workflow: Workflow) -> Waits:
    """What each task waits for, with the milestones worked in."""
    [network] = workflow.root.parts
    assert isinstance(network, Block)
    tables = links_in(network)
    return waits_of(tables["predecessors"], tables.get("milestones", {}))
