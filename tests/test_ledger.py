import math

import pandas as pd
import pytest

from momentrel.compendium import page
from momentrel.compendium.claims import LedgerError, like_printed, read_claims
from momentrel.compendium.ledger import Ledger
from momentrel.compendium.tolerances import Computed, from_rounded, last_digit, sampled_pf


@pytest.fixture
def ledger():
    return Ledger("gamma3")


@pytest.mark.parametrize(("printed", "unit"), [("2.10", 0.01), ("270", 1), ("9.740e-3", 1e-6)])
def test_last_digit(printed, unit):
    assert last_digit(printed) == pytest.approx(unit)


def test_the_three_rules():
    assert Computed(2.0).tolerance("2.10") == pytest.approx(0.01)
    product = from_rounded(lambda a, b: a * b, "2.0", "3")
    assert (product.value, product.allowance) == pytest.approx((6, 2.05 * 3.5 - 6))
    assert sampled_pf(0.1, 10_000).tolerance("0.1013") == pytest.approx(0.009 + 0.00005)


def test_a_value_is_shown_in_the_papers_notation():
    assert like_printed(0.0026217, "2.62e-3") == "2.622e-3"
    assert like_printed(-1e-9, "0.00") == "0.000"


def test_a_value_just_outside_its_tolerance_fails(ledger):
    ledger.check("frame.beta3M", 2.26219)
    with pytest.raises(LedgerError, match="should be reproduced but is differs"):
        ledger.check("frame.beta3M", 2.26221)


def test_a_verdict_that_improves_fails_too(ledger):
    with pytest.raises(LedgerError, match="should be differs but is reproduced"):
        ledger.check("column.radius", 73.22)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda x: x.check("column.radius", 39.6), "no erratum or note"),
        (lambda x: x.check("table1.total", 711, corrected=718), "needs a named erratum"),
        (lambda x: x.check("frame.beta3M", sampled_pf(0.5, 1)), "under the rule 'digit'"),
        (lambda x: x.check("column.radius", math.nan, note="none"), "needs a number"),
        (lambda x: x.check("frame.moments", [270, 103.27]), "2 values for 3 claims"),
        (lambda x: x.check("frame.beta3m", 2.2621), "did you mean 'frame.beta3M'"),
        (lambda x: x.unverifiable("frame.beta3M", "too hard"), "but is unverifiable"),
        (lambda x: x.close(), "unchecked claim"),
    ],
)
def test_shortcuts_are_refused(ledger, call, message):
    with pytest.raises(LedgerError, match=message):
        call(ledger)


def test_a_corrected_claim_keeps_both_values(ledger):
    ledger.check("table1.total", 711, corrected=718, erratum="last-count")
    (entry,) = ledger.entries("table1.total")
    assert (entry.verdict, entry.uncorrected, entry.computed) == ("corrected", 711, 718)


def test_every_cell_of_table_a_is_a_claim():
    assert sum(c.where == "Table A" for c in read_claims("cubic-normal").values()) == 576 * 3


def test_a_table_is_markdown_with_a_csv(monkeypatch):
    shown = []
    monkeypatch.setattr(page, "emit", lambda text, **extras: shown.append((text, extras)))
    page.table(pd.DataFrame({"a": ["x"], "b": [-1.23456e-7]}), "gamma3-table2", "Caption.")
    ((text, extras),) = shown
    assert text == "**Table 2.** Caption.\n\n| a | b |\n| :-- | --: |\n| x | −1.235e−7 |"
    assert extras["csv"] == "a,b\nx,-1.23456e-07\n"
