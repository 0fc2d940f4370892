"""The `rmbs` command. Exit status: 0 on success, 2 for input that the user must correct, 1 otherwise."""

import gc
import io
import os
import sys
from importlib import import_module

import typer

from .cores import trade_memory_for_time
from .errors import InputError

COMMANDS = ("report", "rate", "check", "cashflow", "price", "init", "vintage", "size", "compare")

app = typer.Typer(
    help="Rate European RMBS by the published methodologies of Scope, DBRS and Creditreform.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for _name in COMMANDS:
    app.command(_name)(getattr(import_module(f"rmbs_lib.commands.{_name}"), _name))


def main() -> None:
    """Run the command on the command line, and exit with its status."""
    trade_memory_for_time()
    # Start-up is half of a rating. Spare it a hunt for plugins, and idle threads.
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "__all__")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a console may lack a character of the deal's name
    try:
        app(prog_name="rmbs")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
    finally:
        gc.freeze()  # there is no garbage worth finding at exit
