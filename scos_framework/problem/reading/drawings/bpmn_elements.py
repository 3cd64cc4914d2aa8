"""What the elements of a BPMN 2.0 model are, and which of them scos cannot read."""

from xml.etree.ElementTree import Element

TASKS = (
    "task", "userTask", "serviceTask", "sendTask", "receiveTask", "manualTask", "scriptTask",
    "businessRuleTask", "callActivity",
)  # fmt: skip
SUB_PROCESS = "subProcess"
CHOOSING = ("exclusiveGateway", "eventBasedGateway")
PARALLEL, INCLUSIVE = "parallelGateway", "inclusiveGateway"
START, END, BOUNDARY = "startEvent", "endEvent", "boundaryEvent"
THROW, CATCH = "intermediateThrowEvent", "intermediateCatchEvent"
FLOW = "sequenceFlow"

ACTIVITIES = (*TASKS, SUB_PROCESS)
GATEWAYS = (*CHOOSING, PARALLEL, INCLUSIVE)
NODES = (*ACTIVITIES, *GATEWAYS, START, END, BOUNDARY, THROW, CATCH)

_UNSUPPORTED = {
    "complexGateway": "is a complex gateway",
    "adHocSubProcess": "is an ad-hoc sub-process",
    "transaction": "is a transaction",
    "choreographyTask": "is a choreography task",
}
_UNSUPPORTED_MARKERS = {
    "standardLoopCharacteristics": "has a loop marker; draw the loop as a flow that leads back",
    "multiInstanceLoopCharacteristics": "has a multi-instance marker; draw each instance",
    "compensateEventDefinition": "is a compensation event",
}


def name_of(element: Element) -> str:
    """Its name, with runs of white space as one space."""
    return " ".join(element.get("name", "").split())


def id_of(element: Element) -> str:
    """Its id."""
    return element.get("id", "")


def described(element: Element) -> str:
    """Such as `the exclusiveGateway 'In stock?'`."""
    return f"the {element.tag} {name_of(element) or id_of(element)!r}"


def is_true(element: Element, attribute: str, default: bool = False) -> bool:
    """The value of an attribute that is true or false."""
    return element.get(attribute, str(default)).strip().lower() in ("true", "1")


def referred(reference: str | None) -> str:
    """The id in a reference, which may have a prefix."""
    return (reference or "").strip().rpartition(":")[2]


def why_unsupported(element: Element) -> str | None:
    """What keeps scos from reading it, if anything does."""
    if element.tag == SUB_PROCESS and is_true(element, "triggeredByEvent"):
        return "is an event sub-process"
    if element.tag == "eventBasedGateway" and element.get("eventGatewayType") == "Parallel":
        return "is a parallel event-based gateway"
    if is_true(element, "isForCompensation"):
        return "is a compensation"
    markers = (_UNSUPPORTED_MARKERS.get(child.tag) for child in element if element.tag in NODES)
    return _UNSUPPORTED.get(element.tag) or next(filter(None, markers), None)


def ends_all_branches(element: Element) -> bool:
    """Whether it is an end event that stops whatever else is running."""
    kinds = ("terminateEventDefinition", "errorEventDefinition")
    return element.tag == END and any(child.tag in kinds for child in element)


def link_name(element: Element) -> str | None:
    """The name that pairs two link events, which stand for a flow that is not drawn."""
    definition = element.find("linkEventDefinition")
    return None if definition is None else name_of(definition) or name_of(element)
