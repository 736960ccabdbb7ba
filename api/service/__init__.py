"""The use cases: they join decisions, validation, the log and the projections, and know no HTTP."""
