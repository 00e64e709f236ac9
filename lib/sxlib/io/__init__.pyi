from .coordinates import Positions as Positions, offsets as offsets, positions as positions
from .formats.opened import Axis as Axis
from .formats.sink import Writer as Writer
from .header_times import header_picks as header_picks, with_picks as with_picks
from .headers import (
    HEADER as HEADER,
    header_key as header_key,
    header_word as header_word,
    is_auxiliary as is_auxiliary,
    scaled as scaled,
)
from .lines import find_lines as find_lines, line_numbers as line_numbers
from .options import ReadOptions as ReadOptions
from .retime import Window as Window
from .source import Source as Source, read as read
from .tables.columns import TextTable as TextTable, read_table as read_table
from .tables.table import Table as Table, TableWriter as TableWriter
from .tables.text import read_text as read_text
from .traces import Traces as Traces
from .writer import open_writer as open_writer, write as write
