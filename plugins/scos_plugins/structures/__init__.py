"""The built-in structures."""

from scos_framework.plugin import Offer, Structure, hookimpl
from scos_plugins.structures.fallback import Fallback
from scos_plugins.structures.inclusive import Inclusive
from scos_plugins.structures.loop import Loop
from scos_plugins.structures.network import Network
from scos_plugins.structures.parallel import Parallel
from scos_plugins.structures.rigid.structure import Rigid
from scos_plugins.structures.selective import Selective
from scos_plugins.structures.sequence import Sequence


@hookimpl
def scos_structures() -> Offer[Structure]:
    return {
        "sequence": Sequence,
        "parallel": Parallel,
        "selective": Selective,
        "loop": Loop,
        "network": Network,
        "fallback": Fallback,
        "inclusive": Inclusive,
        "rigid": Rigid,
    }
