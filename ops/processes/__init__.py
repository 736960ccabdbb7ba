"""A server is a supervisor with Postgres, and a nursery that forks the HTTP workers and one projector."""
