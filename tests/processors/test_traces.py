"""The quick ways of reading a trace, against NumPy's own."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from trackside_processors.signals.traces import stretch, value_at
from trackside_schemas.recording import Trace

TRACE = Trace([0.0, 0.01, 0.025, 0.03, 1.0], [3.0, -1.5, 8.25, 8.25, 0.1])
INSTANTS = st.floats(-0.1, 1.1) | st.sampled_from([*TRACE.time.tolist(), -np.inf, np.inf, np.nan])


@given(INSTANTS)
def test_a_value_between_samples(time_s):
    expected = np.interp(time_s, TRACE.time, TRACE.values)
    assert value_at(TRACE, time_s) == pytest.approx(expected, abs=1e-12, nan_ok=True)


def test_a_stretch_has_the_values_at_both_its_ends():
    part = stretch(TRACE, 0.005, 0.03)
    assert (part.time.tolist(), part.values.tolist()) == (
        [0.005, 0.01, 0.025, 0.03],
        [0.75, -1.5, 8.25, 8.25],
    )
