"""Tells whether the key `workflow` names a file, and finds the reader for it."""

from collections.abc import Collection, Mapping
from os import PathLike, fspath
from pathlib import Path

from scos_framework.errors import InputError
from scos_framework.formats.xml_tree import read_xml
from scos_framework.registry.host import Registry
from scos_framework.registry.options import Config, validated

BPMN = "bpmn"
SUFFIXES = (".bpmn", ".bpmn2", ".xml")


def reference_in(workflow: object, plugins: Registry) -> Config | None:
    """The file, under the key `bpmn`, with any options. None if the workflow is written out."""
    if isinstance(workflow, list) and len(workflow) == 1:  # as from `--set`, or a table in a list
        [workflow] = workflow
    if isinstance(workflow, PathLike):
        return {BPMN: fspath(workflow)}
    if isinstance(workflow, str) and workflow.lower().endswith(SUFFIXES):
        return {BPMN: workflow}
    if not isinstance(workflow, Mapping) or BPMN in plugins.names("structure"):
        return None
    file = workflow.get(BPMN)
    return {**workflow, BPMN: fspath(file)} if isinstance(file, str | PathLike) else None


def in_folder(workflow: object, folder: Path, plugins: Registry) -> object:
    """The key's value, with any file in it taken as relative to a folder."""
    reference = reference_in(workflow, plugins)
    if reference is None:
        return workflow
    return reference | {BPMN: str(folder / reference[BPMN].replace("\\", "/"))}


def drawn_workflow(reference: Config, quoted: Collection[str], warnings: list[str]) -> object:
    """The file's workflow, as a graph or in the problem file's syntax."""
    # The readers load networkx, which most problems never need.
    from scos_framework.problem.reading.drawings import bpmn, ms_project

    path = Path(reference[BPMN])
    if list(quoted) == [path.name]:  # it is the only task, whose name ends as a file's does
        return [path.name]
    root = read_xml(path, warnings)
    if root.tag == "definitions":
        options = validated(bpmn.BpmnOptions, reference, "workflow")
        return bpmn.workflow_of(root, path.name, options, quoted, warnings)
    if root.tag != "Project":
        raise InputError(f"{path.name}: is neither a BPMN 2.0 model nor an MS Project XML file")
    if others := reference.keys() - {BPMN}:
        raise InputError(f"workflow.{min(others)}: is for BPMN, and {path.name} is a project plan")
    return ms_project.workflow_of(root, path.name, quoted, warnings)
