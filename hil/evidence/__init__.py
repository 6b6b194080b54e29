"""Builds the evidence behind a result from its record, once for both the report and the dashboard."""
