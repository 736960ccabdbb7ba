"""All that is derived from the log: drop any of it, rebuild it, and every answer is the same.

The catalog changes in the write transaction. The others follow the log in the projector process.
"""
