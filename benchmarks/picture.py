"""Draw the README's picture."""

from pathlib import Path

from common import standard_field
from matplotlib.figure import Figure

import wsnsim

if __name__ == "__main__":
    figure = Figure((11, 4.6), layout="constrained")
    for ax, method in zip(figure.subplots(1, 2), ("lsaa-rlsa", "joint"), strict=True):
        plan = wsnsim.place(standard_field(100, 3), method)
        title = f"{method}: {len(plan.relays)} relays (lower bound {plan.solver.lower_bound})"
        wsnsim.plot_plan(plan, ax).set_title(title, loc="left")
    figure.savefig(Path(__file__).parents[1] / "docs" / "plans.png", dpi=90)
