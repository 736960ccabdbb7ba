"""What all pages share: rendering, the menu, static files, and the pages for errors and signing in."""
