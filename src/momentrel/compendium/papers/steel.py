"""The steel measurements of Ono, Idota and Kawahara (1986), as the Zhao papers print them."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from momentrel.compendium.ledger import Ledger
from momentrel.compendium.sources import data_path
from momentrel.distributions.base import Distribution
from momentrel.distributions.moments import Array
from momentrel.methods.chi_square import chi_square
from momentrel.plots.style import BARS, line


@dataclass(frozen=True)
class Histogram:
    """Counts in equal bins, of which the first and last are open. ``size`` is the printed total."""

    label: str
    size: int
    edges: Array
    counts: Array

    def with_last_count(self, count: int) -> "Histogram":
        return replace(self, counts=np.append(self.counts[:-1], count))

    def test(self, distribution: Distribution) -> Array:
        """Two rows, the expected counts and the χ² terms, each ending in its sum.

        The expected counts follow the printed total, even where the printed counts miss it.
        """
        shares = np.array(chi_square(distribution, self.edges, self.counts).expected)
        expected = shares * self.size / self.counts.sum()
        rows = np.array([expected, (self.counts - expected) ** 2 / expected])
        return np.column_stack([rows, rows.sum(axis=1)])

    def draw(self, axes: Any, fits: Mapping[str, Distribution] | None = None) -> None:
        """Bars on a density scale, with the densities of ``fits``, keyed by method."""
        width = self.edges[1] - self.edges[0]
        left = np.append(self.edges[0] - width, self.edges)
        heights = self.counts / self.size / width
        axes.bar(left, heights, width, align="edge", color=BARS, edgecolor="0.45", linewidth=0.6)
        x = np.linspace(left[0] - width, left[-1] + 2 * width, 600)
        for method, fit in (fits or {}).items():
            style = line(method, label="normal") if method == "second_moment" else line(method)
            axes.plot(x, fit.pdf(x), **style)
        axes.set(xlabel=self.label, ylabel="probability density")

    def rolled_up(self, ledger: Ledger, table: str, models: Mapping[str, str]) -> pd.DataFrame:
        """The checked cells of a χ² table. ``models`` maps claim names to column titles."""
        cuts = [f"{edge:.3f}".rstrip("0").ljust(3, "0") for edge in self.edges]
        inner = [f"{a}–{b}" for a, b in pairwise(cuts)]
        columns: dict[str, list[Any]] = {
            "Bin": [f"< {cuts[0]}", *inner, f"> {cuts[-1]}", "Sum"],
            "Count": [*map(int, self.counts), *ledger.entries(f"{table}.total")],
        }
        for row, symbol in enumerate(("E", "χ²")):
            for name, title in models.items():
                cells = ledger.entries(f"{table}.{name}")
                columns[f"{symbol}, {title}"] = cells[row * len(cells) // 2 :][: len(cells) // 2]
        return pd.DataFrame(columns)


def histogram(name: str) -> Histogram:
    """``section_area``, ``residual_stress`` or ``ultimate_stress``, with the counts as printed."""
    entry = tomllib.loads(data_path("steel.toml").read_text(encoding="utf-8"))[name]
    counts = np.array(entry["counts"], dtype=float)
    edges = entry["origin"] + entry["span"] / entry["divisions"] * np.array(entry["edge_numbers"])
    return Histogram(entry["label"], entry["size"], edges, counts)


def last_row_errata(ledger: Ledger, area: Histogram, misprinted: Mapping[str, str]) -> None:
    """Explain Table 1's last row, which the papers of 2001 and 2002 both print.

    ``misprinted`` maps the claim names of the columns with a wrong expected count to their titles.
    """
    total = ledger.entries("table1.total")[0]
    missing = area.size - int(area.counts.sum())
    last = int(area.counts[-1]) + missing
    term = ledger.entries("table1.normal.term.9")[0]
    ledger.erratum(
        "last-count",
        "Table 1",
        "the last bin is short of values",
        printed=f"a count of {area.counts[-1]:.0f} in the last bin.",
        right=f"{last}.",
        evidence=f"""The printed counts add up to {total.uncorrected:.0f}, not {total.printed}.
            With the missing {missing} in the last bin, that row's χ² terms come out too: the
            normal's is {term.computed:.2f} (printed {term.printed}), where the printed count gives
            {term.uncorrected:.2f}.""",
    )
    cells = {t: ledger.entries(f"table1.{name}.expected.9")[0] for name, t in misprinted.items()}
    implied = (last - float(cells["normal"].printed)) ** 2 / float(cells["normal"].printed)
    ledger.erratum(
        "last-expected",
        "Table 1",
        "expected counts in the last bin",
        printed=", ".join(f"{cell.printed} ({title})" for title, cell in cells.items()) + ".",
        right=", ".join(f"{cell.computed:.2f}" for cell in cells.values()) + ".",
        evidence=f"""The row's own χ² terms follow from the recomputed values. The printed
            {cells["normal"].printed} would give a term of {implied:.1f}, not {term.printed}.""",
    )


def residual_errata(ledger: Ledger, skewness: float) -> None:
    """Explain the stray 0.7492 of both papers. ``skewness`` is the one behind their Table 2."""
    (cov,), (gamma,) = ledger.entries("residual.cov"), ledger.entries("residual.skewness.gamma")
    ledger.erratum(
        "residual-stress",
        "§1 and §3.1",
        "one stray number in three places",
        printed=f"""a coefficient of variation of {cov.printed} for the residual stress, a gamma
            skewness of {gamma.printed}, and later {cov.printed} again as the data's skewness.""",
        right=f"V = {cov.computed:.2f}, a gamma skewness of {gamma.computed:.2f}, and "
        f"{ledger.printed('measured.residual')} for the data.",
        evidence=f"""The mean and sd in Table 3 of Zhao et al. (2001) give this V, and it
            reproduces the printed lognormal and Weibull skewnesses and Table 2. The printed gamma
            skewness is twice the stray number. The skewness that best fits the expected counts
            of Table 2 is {skewness:.2f}.""",
    )
