"""The OpenAPI document, and the page that shows it.

To add a route, give it an entry in one of the files in `routes/`. `entries.py` says what an entry may hold.
"""
