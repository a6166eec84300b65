"""The fleet's pages and JSON API."""
