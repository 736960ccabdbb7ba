"""A server is a supervisor with its children: Postgres, the HTTP workers and one projector."""
