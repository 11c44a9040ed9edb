"""Lets the examples in the docstrings use ``mr``, as the book does."""

import pytest

import momentrel


@pytest.fixture(autouse=True)
def _name_for_docstrings(doctest_namespace):
    doctest_namespace["mr"] = momentrel
