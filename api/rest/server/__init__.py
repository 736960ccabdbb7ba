"""The server itself: its configuration, health, maintenance and description."""
