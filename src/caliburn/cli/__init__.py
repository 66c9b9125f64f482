"""The `caliburn` command. Exit status: 0 done, 2 the input is at fault, 1 anything else."""

import os
import signal
import sys

import click

from caliburn.cli.commands import caliburn
from caliburn.errors import InputError


def main() -> None:
    # Nothing here gains from BLAS threads, and idle ones spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    hint = " The same command with --resume continues the run." if "generate" in sys.argv[1:2] else ""
    try:
        caliburn(standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.UsageError as error:
        _fail(2, error.format_message())
    except InputError as error:
        _fail(2, str(error))
    except click.Abort:
        _fail(1, "Interrupted." + hint)
    except OSError as error:
        _fail(1, f"{error.strerror or error}. No output is incomplete." + hint)


def _fail(status: int, message: str) -> None:
    click.echo(f"Error: {message}", err=True)
    sys.exit(status)
