"""The `scos` command."""

import gc
import os
import sys

from scos_framework.cli.commands import app
from scos_framework.cli.terminal import BAD_INPUT, INTERRUPTED, complain
from scos_framework.errors import InputError


def main(arguments: list[str] | None = None) -> None:
    gc.freeze()  # what the imports made is here to stay, and collecting it slows a short run
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # a legacy code page must not crash on a name
            stream.reconfigure(errors="backslashreplace")
    try:
        app(arguments, prog_name="scos")
    except InputError as error:
        if os.environ.get("SCOS_TRACEBACK"):
            raise
        complain(str(error))
        sys.exit(BAD_INPUT)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
