"""The quick tests of the box's packages, run on ARM against the installed release."""

import subprocess

import pytest

from tests.support import ROOT

_TESTS = ROOT / "tests"
_FOLDERS = [_TESTS / "arinc", _TESTS / "registers", *sorted(_TESTS.glob("firmware_py/[a-z]*/"))]
_FOLDERS = [each for each in _FOLDERS if each.is_dir()]
_OF_NATIVE_SIZES = [
    "firmware_py/links/test_can_drivers.py::test_socketcan_frames_of_every_kind_give_the_words_put_in[291-big]",
    "firmware_py/service/test_word_ring.py",
    "ground/test_receiver.py::test_a_3_1_3_is_about_right_for_one_format_and_half_the_truth_for_two",
]


def run_there(box, *paths):
    options = ["-q", "-m", "not slow", "--timeout=0", "-p", "tests.arm.inside", "-p", "no:cacheprovider"]
    # Or the repository would come before the release on the path.
    options += ["--import-mode=append"]
    # Or it would take the shared folder for one of its own old runs, and delete it.
    options += ["--basetemp=/tmp/quick-tests"]
    return subprocess.run(box.python_for_tests("-m", "pytest", *options, *paths)).returncode


@pytest.mark.timeout(1800)
def test_those_that_rest_on_the_sizes_of_c_s_types(box):
    assert run_there(box, *(_TESTS / each for each in _OF_NATIVE_SIZES)) == 0


@pytest.mark.slow
@pytest.mark.timeout(4 * 3600)
@pytest.mark.parametrize("path", _FOLDERS, ids=lambda path: path.name)
def test_all_in(box, path):
    assert run_there(box, path) == 0
