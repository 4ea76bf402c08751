"""A replay as one self-contained HTML page."""

import re
from collections.abc import Sequence
from importlib.resources import files

from jinja2 import Template
from matplotlib.figure import Figure

from fairpace.model.amounts import readable
from fairpace.model.states import PoolState
from fairpace.replay.comparison import Comparison
from fairpace.replay.reports import plots


def report_page(log_name: str, comparison: Comparison, states: Sequence[PoolState]) -> str:
    template = Template((files(__package__) / "report.html").read_text(encoding="utf-8"), autoescape=True)
    charts = {"delivery": _svg(plots.delivery(states)), "prices": _svg(plots.prices(states))} if len(states) > 1 else {}
    return str(template.render(log_name=log_name, result=comparison, number=readable, **charts))


def _svg(figure: Figure) -> str:
    """matplotlib has escaped the text in it."""
    document = plots.render(figure, "svg").decode()
    return re.sub(r"<metadata>.*?</metadata>", "", document[document.index("<svg") :], flags=re.DOTALL)
