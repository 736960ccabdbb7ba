"""The built-in reader: from an English question to a `Reading`. No I/O, and no clock."""
