import pytest

from tests.support.live_service import Box


@pytest.fixture
def box(tmp_path):
    boxes = []

    def start(**options):
        boxes.append(Box(tmp_path, **options))
        return boxes[-1]

    yield start
    for each in boxes:
        each.close()
