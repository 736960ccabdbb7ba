"""The file browser. Content is only ever fetched through WebDAV, so that the audit log knows of it."""
