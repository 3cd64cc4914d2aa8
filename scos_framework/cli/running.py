"""Runs a command, and turns what goes wrong into a message and an exit status."""

import gc
import os
import sys

from scos_framework.cli.commands import app
from scos_framework.cli.streams import guarded_streams
from scos_framework.cli.terminal import BAD_INPUT, complain
from scos_framework.errors import InputError


def run(arguments: list[str] | None) -> None:
    gc.freeze()  # what the imports made is here to stay, and collecting it slows a short run
    gc.enable()
    with guarded_streams() as output:
        try:
            app(arguments, prog_name="scos")
        except InputError as error:
            if os.environ.get("SCOS_TRACEBACK"):
                raise
            complain(str(error))
            sys.exit(BAD_INPUT)
        except MemoryError:
            complain("out of memory; try a smaller problem, population or front")
            sys.exit(BAD_INPUT)
        finally:
            output.flush()
            if output.failure:
                complain(f"standard output: cannot be written ({output.failure})")
                sys.exit(BAD_INPUT)
