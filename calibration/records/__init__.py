"""Calibration records. The kind `a-b` is the module `a_b`, found by name."""

from calibration.records.base import RECORDS, Converted, Record, read_record, record_file

__all__ = ["RECORDS", "Converted", "Record", "read_record", "record_file"]
