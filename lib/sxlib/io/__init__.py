"""Traces in memory, and the files and streams that hold them."""

from typing import TYPE_CHECKING

from sxlib.lazy import exports

if TYPE_CHECKING:
    from .columns import TextTable, read_table
    from .headers import HEADER, header_key, header_word, offsets, scaled
    from .lines import line_numbers
    from .options import ReadOptions
    from .retime import Window
    from .sink import Writer
    from .source import Source, read
    from .table import TableWriter
    from .text import read_text
    from .traces import Traces
    from .writer import open_writer, write
else:
    __getattr__, __all__ = exports(__name__)
