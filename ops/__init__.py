"""Running Fairkeep: the command line, settings, wiring, the embedded Postgres and the processes."""
