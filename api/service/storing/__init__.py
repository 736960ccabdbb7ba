"""Files and folders: taking content in, handing it out, and checking it."""
