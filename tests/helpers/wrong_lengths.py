"""Designs that are built with one length wrong."""

import pytest

from reactenna.pipeline.stages import verification
from tests.support import example, staged

FEEDS = {"positions": [-0.2, 0, [0.2, 0.1], 0.5, [0, 0.3]], "driven": [2, 4], "port_loss": "2 ohm"}


@pytest.fixture(scope="session")
def espar_results(tmp_path_factory):
    return staged(tmp_path_factory.mktemp("espar"), example("espar-5x5") | {"optimizer": {"effort": 0.2}})


def with_length_changed(results, port, change):
    loads = results["loads"].copy(deep=True)
    loads["length"].loc[port] += change
    inputs = {name: results[name] for name in results.steps["verification"].stage.needs}
    return verification.run(results.study, inputs | {"loads": loads}).attrs
