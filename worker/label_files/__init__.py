"""Files of names: lists, CSV, workbooks and DNS zone files, read in constant memory.

docs/text-formats.md has the rules. Names come back as written, less the space around them:
whether one is valid is not decided here.
"""

from worker.label_files.cells import label_in, split_name
from worker.label_files.errors import LabelFileError
from worker.label_files.reading import (
    Format,
    LabelFile,
    ReadOptions,
    Record,
    open_label_file,
    read_labels,
    read_records,
)

__all__ = [
    "Format",
    "LabelFile",
    "LabelFileError",
    "ReadOptions",
    "Record",
    "label_in",
    "open_label_file",
    "read_labels",
    "read_records",
    "split_name",
]
