"""Reads life tables, load histories and flux tables from files, runs and campaigns."""
