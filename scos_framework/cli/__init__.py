"""The `scos` command."""

import gc
import os
import signal
import sys

INTERRUPTED = 130  # the exit status


def main(arguments: list[str] | None = None) -> None:
    """Run the command, and exit with its status."""
    # Nothing heavy is imported before this point, so no Ctrl-C can end in a traceback.
    try:
        if arguments is None:
            # Our matrices are small, so the linear algebra's own threads only compete with ours.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
            gc.disable()  # until the imports are done
        from scos_framework.interrupts import held, treat_sigterm_as_ctrl_c

        treat_sigterm_as_ctrl_c()
        with held():  # an interrupt inside a compiled module's import turns into other errors
            from scos_framework.cli.running import run
        run(arguments)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
    finally:
        if arguments is None:  # the process is ending, and has nothing left to interrupt
            for number in (signal.SIGINT, signal.SIGTERM):
                signal.signal(number, signal.SIG_IGN)
