"""Results in words and small tables, which the terminal, the report and notebooks all share."""

from hybrid.output.text.notebook import comparison_html, result_html
from hybrid.output.text.words import headline

__all__ = ["comparison_html", "headline", "result_html"]
