"""Results as JUnit XML."""

from collections import Counter
from collections.abc import Sequence
from xml.etree import ElementTree

from hwtest.verify import acceptance
from hwtest.verify.firmware import run

Result = acceptance.Result | run.Result


def to_junit(results: Sequence[Result], name: str, duration_s: float) -> bytes:
    verdicts = Counter(result.verdict for result in results)
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name="".join(character for character in name if character.isprintable()),
        tests=str(len(results)),
        failures=str(verdicts["fail"]),
        errors="0",
        skipped=str(verdicts["not applicable"] + verdicts["not judged"]),
        time=f"{duration_s:.1f}",
    )
    for result in results:
        requirement = result.requirement
        case = ElementTree.SubElement(
            suite, "testcase", classname=requirement.section, name=requirement.title
        )
        if result.verdict != "pass":
            tag = "failure" if result.verdict == "fail" else "skipped"
            ElementTree.SubElement(case, tag, message=result.detail.splitlines()[0]).text = result.detail
    ElementTree.indent(root)
    document: bytes = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True)
    return document + b"\n"
