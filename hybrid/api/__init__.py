"""The library's calls, and the results that they return."""
