"""The made-up institute that `fairkeep demo` shows. It is written through the same use cases as real data."""
