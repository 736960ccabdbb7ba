"""The web application. `frame/` is what all pages share; the rest is a module or package for each area.

Pages read through the same use cases as the API. They change nothing themselves: their scripts call the API.
"""
