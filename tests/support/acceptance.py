"""A configuration that `verify` gets through quickly, and the reading of its results."""

from xml.etree import ElementTree

from hwtest.verify.requirements import Requirement

SMALL = {
    "aircraft": {"address": "ABC123", "category": "A3"},
    "met": {"slot_s": 0.5},
    "signals": {"gross_weight": {"channel": 7, "timeout_s": 1}},
}


def failures_in(path):
    cases = ElementTree.parse(path).findall("testsuite/testcase")
    assert len(cases) == len(Requirement)
    return [(case.get("classname"), case.get("name")) for case in cases if case.find("failure") is not None]
