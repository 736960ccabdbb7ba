"""State that is secret or meant to vanish. No rebuild touches it, and no event refers to it."""
