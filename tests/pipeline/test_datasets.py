"""Tests of `reactenna.pipeline.datasets`."""

import json

import numpy as np

from reactenna.pipeline.stages.graph import keyed_stages
from tests.support import opened, staged, study_of, trio


def test_every_dataset_has_units_and_the_settings_to_run_it_again(tmp_path):
    results = staged(tmp_path, trio(loads={"impedance": "75 ohm"}))
    for name, step in results.steps.items():
        results[name]
        dataset = opened(results.store.dataset(name, step.key))
        assert dataset.attrs["format_version"] == 1
        assert "PyNEC" in json.loads(dataset.attrs["versions"])
        assert all("units" in values.attrs for values in dataset.values() if np.issubdtype(values.dtype, np.number))
        assert (
            not step.stage.shown or keyed_stages(study_of(json.loads(dataset.attrs["settings"])))[name].key == step.key
        )
    assert "goal" not in results["network"].attrs["settings"]
