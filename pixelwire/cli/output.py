"""Results go to stdout; progress, warnings and errors go to stderr."""

import json
import sys

from rich.console import Console

# Markup is off, so that a name with brackets in it stays a name.
stdout = Console(markup=False, highlight=False, emoji=False, soft_wrap=True)
stderr = Console(markup=False, highlight=False, emoji=False, soft_wrap=True, stderr=True)


def note(message: str) -> None:
    stderr.print(message)


def warn(message: str) -> None:
    stderr.print(f"warning: {message}", style="yellow")


def fail(message: str) -> None:
    stderr.print(f"error: {message}", style="red")


def print_json(document: object) -> None:
    json.dump(document, sys.stdout, indent=2)
    print()
