from tests.bench.conftest import rig as rig
