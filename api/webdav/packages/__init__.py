"""A folder as one download: a plain archive, a BagIt bag or an RO-Crate."""
