"""Every figure. They are drawn without pyplot, so no display is needed."""

import io
import warnings
from collections.abc import Callable, Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse
from matplotlib.ticker import PercentFormatter, StrMethodFormatter

from fairpace.model.states import CampaignState, PoolState
from fairpace.replay.frontier import Frontier
from fairpace.replay.synthetic.experiment import POLICIES, Experiment

matplotlib.rcParams.update(
    {
        "text.parse_math": False,  # a campaign may be called $5 off
        "svg.fonttype": "none",
        "svg.hashsalt": "fairpace",
        "font.size": 10,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "grid.color": "#e6e8ec",
        "legend.frameon": False,
        "figure.constrained_layout.use": True,
    }
)

_NAMED, _DRAWN = 10, 60
_CHI_SQUARED_95 = 5.991  # two degrees of freedom


def render(figure: Figure, file_type: str) -> bytes:
    content = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # in SVG, the reader's fonts draw the text
        figure.savefig(content, format=file_type, dpi=130, metadata={"Date": None} if file_type == "svg" else None)
    return content.getvalue()


def delivery(states: Sequence[PoolState]) -> Figure:
    figure, axes = _by_campaign(states, lambda each: (each.spent - each.planned) / each.budget if each.budget else 0)
    axes.axhline(0, color="black", linewidth=1)
    axes.set_ylabel("spent less planned, as a share of budget")
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    return figure


def prices(states: Sequence[PoolState]) -> Figure:
    figure, axes = _by_campaign(states, lambda each: each.price)
    axes.set_ylabel("price per unit of cost")
    # Prices swing at the very end, where they no longer matter, and would flatten the rest.
    settled = [each.price for state in states[: max(len(states) * 19 // 20, 1)] for each in state.campaigns] or [0]
    if margin := (max(settled) - min(settled)) / 10:
        axes.set_ylim(min(settled) - margin, max(settled) + margin)
    return figure


def _by_campaign(states: Sequence[PoolState], value: Callable[[CampaignState], float]) -> tuple[Figure, Axes]:
    figure = Figure((9, 3.8))
    axes, campaigns = figure.subplots(), states[-1].campaigns
    times: list[Any] = [state.now or state.requests for state in states]
    largest = sorted(range(len(campaigns)), key=lambda index: -campaigns[index].budget)[:_DRAWN]
    lines = []
    for rank, index in enumerate(largest):
        style: dict[str, Any] = (
            {"linewidth": 1.4} if rank < _NAMED else {"linewidth": 0.7, "color": "#b4b9c2", "zorder": 1}
        )
        lines += axes.plot(times, [value(state.campaigns[index]) for state in states], **style)
    labels = [_short(campaigns[index].id) for index in largest[:_NAMED]] + ["smaller ones"] * (len(largest) > _NAMED)
    figure.legend(lines[: len(labels)], labels, loc="outside right upper")
    if states[-1].now:
        axes.xaxis.set_major_formatter(ConciseDateFormatter(AutoDateLocator()))  # type: ignore[no-untyped-call]
    else:
        axes.xaxis.set_major_formatter(StrMethodFormatter("{x:,.0f}"))
    axes.set_xlabel("time (UTC)" if states[-1].now else "requests")
    return figure, axes


def _short(name: str) -> str:
    return name if len(name) <= 24 else name[:23] + "…"


def frontier(result: Frontier) -> Figure:
    figure = Figure((7.5, 4.6))
    axes, points = figure.subplots(), result.points
    axes.plot([each.fairness for each in points], [each.reward for each in points], "o-", markersize=4)
    chosen_first = sorted(points, key=lambda each: each != result.chosen)
    _label_apart(axes, [(each.fairness, each.reward, f"{each.weight:g}") for each in chosen_first])
    if result.chosen:
        label = f"weight {result.chosen.weight:g} reaches {result.wanted_fairness:g}"
        axes.plot(result.chosen.fairness, result.chosen.reward, "o", markersize=11, fillstyle="none", label=label)
        axes.legend(loc="lower left")
    axes.set(xlabel="fairness", ylabel="reward", title=f"Reward against fairness, by {result.regularizer} weight")
    return figure


def _label_apart(axes: Axes, points: list[tuple[float, float, str]]) -> None:
    """Labels the points, except those that would print over another."""
    axes.margins(0.12)
    axes.autoscale_view()
    taken: list[Any] = []
    for x, y, label in points:
        place = axes.transLimits.transform((x, y))
        if all(abs(place[0] - other[0]) > 0.09 or abs(place[1] - other[1]) > 0.045 for other in taken):
            axes.annotate(label, (x, y), xytext=(6, 5), textcoords="offset points", fontsize=9)
            taken.append(place)


def regret(experiment: Experiment) -> Figure:
    figure = Figure((9.5, 4))
    weights = sorted({cell.weight for cell in experiment.cells})
    for axes, policy in zip(figure.subplots(1, len(POLICIES), sharey=True), POLICIES, strict=True):
        for weight in weights:
            series = experiment.series(policy, weight)
            horizons = np.array([cell.horizon for cell in series])
            axes.plot(
                horizons, [np.mean(cell.regret) for cell in series], "o-", markersize=3, label=f"weight {weight:g}"
            )
        anchor = np.mean(experiment.series(POLICIES[0], weights[0])[-1].regret)
        axes.plot(horizons, anchor * np.sqrt(horizons / horizons[-1]), "k--", linewidth=1, label="slope of √T")
        axes.set(xscale="log", yscale="log", xlabel="horizon T", title=policy)
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter(StrMethodFormatter("{x:,g}"))
            axis.set_minor_formatter("")
    figure.axes[0].set_ylabel("mean regret")
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def experiment_frontier(experiment: Experiment) -> Figure:
    figure, horizon = Figure((7.5, 4.6)), max(cell.horizon for cell in experiment.cells)
    axes, labels = figure.subplots(), []
    for policy in POLICIES:
        cells = [cell for cell in experiment.cells if (cell.policy, cell.horizon) == (policy, horizon)]
        means = [(float(np.mean(cell.fairness)), float(np.mean(cell.reward)), f"{cell.weight:g}") for cell in cells]
        [line] = axes.plot([mean[0] for mean in means], [mean[1] for mean in means], "o-", markersize=3, label=policy)
        for cell, (x, y, _) in zip(cells, means, strict=True):
            if len(cell.reward) > 1:
                variances, directions = np.linalg.eigh(np.cov(cell.fairness, cell.reward) / len(cell.reward))
                width, height = 2 * np.sqrt(_CHI_SQUARED_95 * np.maximum(variances, 0))
                angle = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
                axes.add_patch(Ellipse((x, y), width, height, angle=angle, color=line.get_color(), alpha=0.25))
        labels += means
    _label_apart(axes, labels)
    axes.legend(loc="lower left")
    axes.set(xlabel="fairness", ylabel="reward", title=f"T = {horizon:,}, by weight, with 95% regions of the means")
    return figure
