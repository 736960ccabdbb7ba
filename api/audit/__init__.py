"""The audit log: a line of JSON for each access to a file and each change, allowed or refused."""
