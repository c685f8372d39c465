"""Tables as people save them: CSV, TSV and xlsx, in the encodings and number styles of a lab."""

from chamberd.tables.cells import parse_number, parse_observed
from chamberd.tables.headings import SPECIMEN, Heading
from chamberd.tables.reader import read_table
from chamberd.tables.table import Column, Table

__all__ = ["SPECIMEN", "Column", "Heading", "Table", "parse_number", "parse_observed", "read_table"]
