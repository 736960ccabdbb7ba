"""Reading and writing metadata, and changing the model that it must fit."""
