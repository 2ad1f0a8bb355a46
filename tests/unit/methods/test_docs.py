"""Each method's page leads to the code of its steps."""

import importlib
import operator
import re

import pytest

from runs import CHECKOUT

ROW = re.compile(r"\| \[`([\w/]+)\.py`\]\(\S+/methods/\1\.py\) \| (.+) \|")


@pytest.mark.parametrize("page", ["clustering", "fhq", "generalization", "regrading", "texture"])
def test_the_functions_that_a_page_names_exist_and_have_docstrings(page):
    rows = ROW.findall((CHECKOUT / "docs" / "methods" / f"{page}.md").read_text())
    assert rows
    for file, names in rows:
        module = importlib.import_module(f"histocover.methods.{file.replace('/', '.')}")
        for name in re.findall(r"`(.+?)`", names):
            assert operator.attrgetter(name)(module).__doc__, name
