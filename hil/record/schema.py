"""The layout of a run's folder and record, and its format version."""

import sqlite3
from pathlib import Path

from notation.problems import InputError, Place

RECORD = "record.sqlite"
REPORT = "report.html"
CONTROLLER_LOCK = "controller.lock"
GUARDIAN_LOCK = "guardian.lock"

FORMAT = 1
APPLICATION_ID = 0x68696C31
# Readings are summarised in blocks of this many ids, so that a plot of millions needs only the summaries.
BLOCK = 1024

_SUMMARY = """(
    block INTEGER NOT NULL, series INTEGER NOT NULL, count INTEGER NOT NULL,
    first_elapsed REAL, last_elapsed REAL, first_cycle INTEGER, last_cycle INTEGER,
    low REAL, high REAL, opens INTEGER NOT NULL, invalid INTEGER NOT NULL,
    PRIMARY KEY (block, series)) WITHOUT ROWID"""

TABLES = f"""
CREATE TABLE facts (key TEXT PRIMARY KEY, value TEXT NOT NULL);
CREATE TABLE position (value TEXT NOT NULL);
CREATE TABLE memory (key TEXT PRIMARY KEY, value TEXT NOT NULL) WITHOUT ROWID;
CREATE TABLE specimens (
    ordinal INTEGER PRIMARY KEY, id TEXT NOT NULL, position TEXT NOT NULL, "group" TEXT NOT NULL,
    status TEXT, life NUMERIC, last_ok NUMERIC, reason TEXT NOT NULL DEFAULT '', sim_truth NUMERIC);
CREATE TABLE series (
    id INTEGER PRIMARY KEY, signal TEXT NOT NULL, specimen TEXT NOT NULL, tag TEXT NOT NULL,
    source TEXT NOT NULL, unit TEXT NOT NULL);
CREATE TABLE readings (
    id INTEGER PRIMARY KEY, series INTEGER NOT NULL, time REAL NOT NULL, elapsed REAL NOT NULL,
    cycle INTEGER NOT NULL, value REAL, problem TEXT, raw TEXT);
CREATE TABLE summaries {_SUMMARY};
CREATE TABLE overviews {_SUMMARY};
CREATE TABLE events (
    seq INTEGER PRIMARY KEY, time REAL NOT NULL, elapsed REAL NOT NULL, cycle INTEGER NOT NULL,
    type TEXT NOT NULL, details TEXT NOT NULL);
CREATE TABLE waveforms (
    id INTEGER PRIMARY KEY AUTOINCREMENT, slot TEXT NOT NULL UNIQUE, signal TEXT NOT NULL, unit TEXT NOT NULL,
    time REAL NOT NULL, elapsed REAL NOT NULL, cycle INTEGER NOT NULL, interval REAL NOT NULL,
    samples BLOB NOT NULL);
INSERT INTO position VALUES ('{{}}');
"""

# `low` and `high` leave out open circuits (9e999 is SQLite's infinity) and invalid readings.
SUMMARISE = f"""
INSERT INTO summaries
SELECT :block, series, count(*), min(elapsed), max(elapsed), min(cycle), max(cycle),
       min(nullif(value, 9e999)), max(nullif(value, 9e999)), total(value = 9e999), count(*) - count(value)
FROM readings WHERE id > :block * {BLOCK} AND id <= (:block + 1) * {BLOCK} GROUP BY series
"""

# An overview is a summary over all specimens, stored under one of their series. With thousands of
# specimens a block has at most one reading of each, so its summaries are as many as its readings.
OVERVIEW = """
INSERT INTO overviews
SELECT :block, min(series), sum(count), min(first_elapsed), max(last_elapsed), min(first_cycle),
       max(last_cycle), min(low), max(high), sum(opens), sum(invalid)
FROM summaries CROSS JOIN series ON series.id = series WHERE block = :block GROUP BY signal, tag, source
"""


def check_format(database: sqlite3.Connection, folder: Path) -> int:
    """Return the record's format, or raise InputError if this version cannot read it."""
    if database.execute("PRAGMA application_id").fetchone()[0] != APPLICATION_ID:
        raise InputError(f"{RECORD} is not a record of hil", Place(str(folder)))
    version: int = database.execute("PRAGMA user_version").fetchone()[0]
    if version > FORMAT:
        raise InputError(
            f"this run has format {version}, from a newer hil; this one reads up to {FORMAT}, so upgrade it",
            Place(str(folder)),
        )
    return version
