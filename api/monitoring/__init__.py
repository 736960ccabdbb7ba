"""What operators see of a server: request ids, the request log and metrics. None names users' data."""
