"""External storages and metadata sources: other servers, offered below our own routes.

Only a URL from the settings is ever called. Nothing here touches the repository.
"""
