"""Plain functions from the state, an actor and a request to events, or to a refusal."""
