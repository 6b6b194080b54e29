"""Life statistics and fatigue models."""
