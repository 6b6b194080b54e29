"""One self-contained HTML report for a run, several runs or a campaign."""
