"""Optional packages, and what to say when one is missing."""

import importlib
import shlex
import sys
from importlib import metadata
from types import ModuleType

from pixelwire.spec.errors import ToolError


def import_extra(module: str, *, extra: str, purpose: str) -> ModuleType:
    """Import `module`, which the extra named `extra` installs."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        # Naming the packages themselves works however Pixelwire was installed.
        packages = [
            requirement.partition(";")[0].strip()
            for requirement in metadata.requires("pixelwire") or ()
            if f'extra == "{extra}"' in requirement
        ]
        command = shlex.join([sys.executable, "-m", "pip", "install", *packages])
        raise ToolError(f"{purpose} needs the {extra!r} extra. Install it with: {command}") from error
