"""Which figures a study gets."""

import io
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from placement import Plan
from wsnsim.report import charts, maps
from wsnsim.report.words import headline_metrics
from wsnsim.study.metrics import METRICS
from wsnsim.study.results import Results

RESILIENCE_NODES = 30_000


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    png: bytes


def pictures(results: Results) -> list[Picture]:
    drawn = []
    for name, caption, plot in _wanted(results):
        figure, out = (
            Figure((7.5, 5.8 if name.startswith(("plan", "deaths")) else 4.2), layout="constrained"),
            io.BytesIO(),
        )
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # ids in a script that the font lacks
            plot(ax=figure.subplots())
            figure.savefig(out, format="png", dpi=130)
        drawn.append(Picture(name, caption, out.getvalue()))
    return drawn


def _wanted(results: Results) -> Iterator[tuple[str, str, Callable[..., Axes]]]:
    cases, first = results.cases, results.cases[0]
    which = f" ({first.case.label})" if len(cases) > 1 else ""
    for metric in headline_metrics(results) if len(cases) > 1 else ():
        if any(value is not None for result in cases for value in result.values(metric)):
            yield f"sweep_{metric}", f"{METRICS[metric][0]} in each case.", partial(charts.plot_sweep, results, metric)
    for metric in ("first_death_s", "first_outage_s", "lifetime_s") if len(first.rows) > 1 else ():
        if any(value is not None for result in cases[: charts.MOST_CURVES] for value in result.values(metric)):
            caption = f"{METRICS[metric][0]}: Kaplan-Meier curves{', first eight cases' if len(cases) > 8 else ''}."
            yield f"survival_{metric}", caption, partial(charts.plot_survival, results, metric)

    yield "plan", f"The plan of the first run{which}.", partial(maps.plot_plan, first.plan)
    if first.detail.frames:
        yield "service", f"Coverage and connection in the first run{which}.", partial(charts.plot_service, first)
        yield "energy", f"Energy in the first run{which}.", partial(charts.plot_energy, first)
        if first.plan.relays and first.detail.nodes["battery_j"][len(first.plan.sensors)] is not None:
            yield "deaths", f"The relays' batteries in the first run{which}.", partial(maps.plot_deaths, first)

    plans: dict[str, Plan] = {}
    for result in cases[:40]:
        plan = result.plan
        if len(plans) < 4 and plan.sensors == first.plan.sensors and plan not in plans.values() and plan.relays:
            values = [str(value) for key, value in result.case.swept.items() if key.startswith(("placement", "field"))]
            plans[", ".join(values) or result.case.label] = plan
    for number, (label, plan) in enumerate(list(plans.items())[1:], 2):
        yield f"plan_{number}", f"The plan for {label}.", partial(maps.plot_plan, plan)
    if plans and not first.plan.rules.cover_only and len(first.plan.ids) <= RESILIENCE_NODES:
        caption = "Worst first is greedy: each step loses the relay that then cuts off most."
        yield "resilience", caption, partial(charts.plot_resilience, plans if len(plans) > 1 else {"": first.plan})
