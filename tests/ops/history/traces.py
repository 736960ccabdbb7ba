from pathlib import Path


def holding(folder, *texts):
    """The files in which any of the texts stands. One can go while we look."""
    found = []
    for path in Path(folder).rglob("*"):
        try:
            content = path.read_bytes() if path.is_file() else b""
        except FileNotFoundError:
            continue
        found += [(str(path), text) for text in texts if text.encode() in content]
    return found
