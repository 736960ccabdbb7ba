"""The past: reading it, auditing it, and putting things back as they were."""
