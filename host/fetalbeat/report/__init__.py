"""The report, one self-contained page, and the plots that it is drawn with."""

from typing import TYPE_CHECKING

from fetalbeat.report.paper import Paper

if TYPE_CHECKING:
    from fetalbeat.measures.analysis import Analysis


def render_report(analysis: "Analysis", paper: Paper = "eu") -> str:
    """Return the report as HTML, with the trace on European or US paper."""
    # The command line imports this package for `Paper`, and must not wait for NumPy.
    from fetalbeat.report.page import render_page

    return render_page(analysis, paper)
