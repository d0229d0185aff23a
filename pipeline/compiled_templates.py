"""Has jinja2 keep compiled templates where Python keeps its own bytecode. Compiling is a sixth of a small night."""

from contextlib import suppress
from pathlib import Path

import jinja2
from jinja2.bccache import Bucket

from pipeline import __version__, resources


class CompiledTemplates(jinja2.FileSystemBytecodeCache):
    """An entry counts only for the very text that it was made from."""

    def __init__(self) -> None:
        super().__init__(str(resources.PACKAGE / "__pycache__"), f"%s.{__version__}.jinja-{jinja2.__version__}")

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):  # an installation that may not be written to only compiles each time
            Path(self.directory).mkdir(exist_ok=True)
            super().dump_bytecode(bucket)
