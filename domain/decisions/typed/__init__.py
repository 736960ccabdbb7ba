"""Directories that each stand for an entity, in a model with a hierarchy."""
