"""The answers in plain words, for the terminal and the page alike."""

import math
from collections import Counter
from dataclasses import dataclass

from placement import Plan, validate
from wsnsim.model.network import LOSSES
from wsnsim.report.plan_words import bound_words, plural, weakest_words
from wsnsim.study.metrics import METRICS
from wsnsim.study.results import CaseResult, Results
from wsnsim.study.statistics import EVENTS, Difference, Estimate
from wsnsim.units import show_number, show_time

BEYOND = "beyond the duration"
_HEADLINE = (
    "relays",
    "delivery_ratio",
    "latency_mean_s",
    "availability",
    "first_death_s",
    "first_outage_s",
    "lifetime_s",
)
_PLACING = ("relays", "lower_bound", "mean_degree", "place_wall_s")


@dataclass(frozen=True)
class Table:
    caption: str
    head: list[str]
    rows: list[list[str]]
    note: str = ""


def show(metric: str, value: float | None) -> str:
    unit = METRICS[metric][1]
    if value is None:
        return BEYOND if metric in EVENTS else "–"
    if unit == "%":  # enough digits that a loss never rounds to 100%
        digits = 1 if not 0.99 < value < 1 else min(1 - math.floor(math.log10(100 * (1 - value))), 8)
        return f"{100 * value:.{digits}f}%" if value not in (0, 1) else f"{value:.0%}"
    return show_time(value) if unit == "s" else f"{show_number(value, 4 if not unit else 3)} {unit}".strip()


def show_estimate(metric: str, estimate: Estimate, *, median: bool = False) -> str:
    """The mean and its interval; the median if asked for, or where some runs ended first."""
    if not estimate.censored and not (median and estimate.n > 1):
        text = show(metric, estimate.mean)
        low, high = (show(metric, end) for end in estimate.ci95 or (estimate.mean,) * 2)
        return text if low == high else f"{text} ({low} to {high})"
    if estimate.censored == estimate.n:
        return BEYOND
    count = f"{BEYOND} in {estimate.censored:,} of {estimate.n:,} runs"
    if estimate.median is None:
        return count
    ends = " to ".join(show(metric, end) for end in estimate.median_ci95 or ())
    text = f"median {show(metric, estimate.median)}" + (f" ({ends})" if ends else "")
    return f"{text}; {count}" if estimate.censored else text


def show_difference(metric: str, difference: Difference) -> str:
    def signed(value: float) -> str:
        size = f"{100 * abs(value):.3g}" if METRICS[metric][1] == "%" else show(metric, abs(value))
        return "0" if not value else ("+" if value > 0 else "−") + size

    if difference.censored:
        known = difference.higher + difference.lower
        return f"later in {difference.higher}, sooner in {difference.lower} of {difference.n} runs" if known else "–"
    if difference.mean is None:
        return "–"
    text = signed(difference.mean) + (" points" if METRICS[metric][1] == "%" and difference.mean else "")
    low, high = map(signed, difference.ci95 or (0, 0))
    return text if low == high else f"{text} ({low} to {high})"


def answers(result: CaseResult) -> list[tuple[str, str]]:
    """Topics and sentences for one case."""
    plan, report = result.plan, validate(result.plan)
    drawn = result.case.scenario.field.layout not in (None, "grid") and len(result.rows) > 1
    ranges = f"{plan.rules.sensor_range:g} m from a sensor, {plan.rules.relay_range:g} m from a relay."
    lines = [("Relays", _relays(result, plan, drawn)), ("Ranges", ranges)]
    if "availability" in result.metrics:
        lines += _operation(result)
    return [*lines, ("Weakest relay", ("In the first field: " if drawn else "") + weakest_words(plan, report))]


def _relays(result: CaseResult, plan: Plan, drawn: bool) -> str:
    if not drawn:
        return bound_words(plan)
    relays, bound = (show_estimate(name, result.metrics[name]) for name in ("relays", "lower_bound"))
    sensors = plural(len(plan.sensors), "sensor")
    return f"{relays} for {sensors}, over {len(result.rows):,} fields. The lower bound is {bound}."


def _operation(result: CaseResult) -> list[tuple[str, str]]:
    metrics, simulation = result.metrics, result.case.scenario.simulation

    def of(metric: str) -> str:
        return show_estimate(metric, metrics[metric])

    def held(event: str, share: str, what: str) -> str:
        estimate = metrics[event]
        verdict = f"First broke at {of(event)}."
        if estimate.censored == estimate.n:
            verdict = "Held for every live sensor throughout."
        elif estimate.median is None:
            soonest = min(time for time in result.values(event) if time is not None)
            broke = estimate.n - estimate.censored
            verdict = f"Broke in {broke:,} of {estimate.n:,} runs, the soonest at {show_time(soonest)}."
        elif estimate.mean == 0:
            verdict = "Not there for every sensor from the start."
        return f"{verdict} {what}: {of(share)} of sensors, averaged over time."

    losses = {cause: metrics[f"lost_{cause}"].mean or 0 for cause in LOSSES}
    lost = ", ".join(
        f"{show_number(count)} {cause.replace('_', ' ')}" for cause, count in losses.items() if count > 1e-3
    )
    tail = f"; 95% within {show('latency_p95_s', metrics['latency_p95_s'].mean)}" if "latency_p95_s" in metrics else ""
    delivery = f"{of('delivery_ratio')} of {show('generated', metrics['generated'].mean)} packets."
    delivery += f" Lost: {lost}." if lost else ""
    delivery += " This counts the time after batteries ran empty too." if metrics["deaths"].mean else ""
    end = f"It ends the first time that under {100 * simulation.lifetime_threshold:g}% of sensors are served"
    return [
        ("Coverage", held("first_uncovered_s", "coverage", "Covered")),
        ("Double cover", held("first_single_cover_s", "double_cover", "Covered twice")),
        ("Connection", held("first_outage_s", "availability", "Connected")),
        ("Delivery", delivery if metrics["delivery_ratio"].n else "No packet was generated."),
        ("Delay", f"{of('latency_mean_s')} on average{tail}." if metrics["latency_mean_s"].n else "Nothing arrived."),
        ("Batteries", _batteries(result)),
        ("Lifetime", f"{_capital(of('lifetime_s'))}. {end}; {show_time(simulation.duration)} were simulated."),
    ]


def _batteries(result: CaseResult) -> str:
    death, bound = result.metrics["first_death_s"], result.metrics["lifetime_bound_s"].mean
    text = "None ran empty."
    if first := Counter(filter(None, result.values("first_death_node"))).most_common(1):
        name, times = first[0]
        who = name if death.n == 1 else f"{name} in {times:,} of {death.n:,} runs"
        text = f"First empty: {show_estimate('first_death_s', death)}"
        text += "." if result.case.scenario.field.layout not in (None, "grid") and death.n > 1 else f", {who}."
    if bound and not result.metrics["relay_failures"].mean:
        text += f" No routing keeps them all alive past {show_time(bound)}."
    return text


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def headline_metrics(results: Results) -> list[str]:
    """The scenario's choice, or else those with something to show."""
    if chosen := results.cases[0].case.scenario.report.metrics:
        return list(chosen)
    usual = _HEADLINE if any("availability" in result.metrics for result in results.cases) else _PLACING
    return [
        name for name in usual if any(value is not None for result in results.cases for value in result.values(name))
    ]


def tables(results: Results) -> list[Table]:
    """Every case, and the paired differences between them."""
    metrics, cases = headline_metrics(results), results.cases
    names, keys = [METRICS[metric][0] for metric in metrics], list(cases[0].case.swept)

    censored = {name for result in cases for name, estimate in result.metrics.items() if estimate.censored}

    def cells(result: CaseResult) -> list[str]:
        return [str(value) for value in result.case.swept.values()]

    rows = [
        cells(result)
        + [
            show_estimate(name, result.metrics[name], median=name in censored) if name in result.metrics else "–"
            for name in metrics
        ]
        for result in cases
    ]
    rules, threshold = cases[0].plan.rules, cases[0].case.scenario.simulation.lifetime_threshold
    note = f"In the first case, ranges are {rules.sensor_range:g} m and {rules.relay_range:g} m."
    if "lifetime_s" in metrics:
        note += f" Lifetime ends the first time that under {100 * threshold:g}% are served, even if repairs follow."
    found = [Table("Cases", keys + names, rows, note)]
    for key in keys:
        rows = []
        for case, reference in ((cases[a], cases[b]) for swept, a, b in results.pairs if swept == key):
            less = case.less(reference)
            rows.append(cells(case) + [show_difference(name, less[name]) if name in less else "–" for name in metrics])
        if rows:
            found.append(Table(f"Paired differences from {key} = {cases[0].case.swept[key]}", keys + names, rows))
    return found
