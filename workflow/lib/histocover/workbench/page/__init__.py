"""The page. It holds nothing of the project, all of which comes as JSON and is shown as text."""

from pathlib import Path

from histocover.report.common import render

_HERE = Path(__file__).parent


def page_text(nonce: str) -> str:
    """The page's HTML, whose scripts run only under a policy that has this nonce."""
    return render(_HERE / "page.html", [_HERE / "page.css"], {"workbench": _HERE}, nonce=nonce)
