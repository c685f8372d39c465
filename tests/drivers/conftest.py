import pytest

from chamberd.simulators.wires import Workbench
from tests.drivers.rigs import Rig


@pytest.fixture
async def rig():
    with Workbench() as workbench:
        made = Rig(workbench)
        yield made
        await made.close()
