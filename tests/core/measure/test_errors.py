import numpy as np

from geodesic_tools.core.measure.errors import (
    attributed_to,
    caution,
    reject,
    retry_without_rejected,
)


def test_cautions_name_their_features_and_a_rejected_try_leaves_none():
    def work(indexes):
        parts = np.repeat(np.arange(len(indexes)), 2)
        with attributed_to(parts):
            caution(np.flatnonzero(indexes[parts] % 2), "odd", lambda i: f"#{i}")
        reject(np.flatnonzero(indexes == 11), "eleven")

    failed, warned = [], []
    list(
        retry_without_rejected(
            work, np.arange(10, 14), lambda *failure: failed.append(failure), warned.append
        )
    )
    assert failed == [(11, "eleven")]
    assert warned == [(13, "odd", "#0"), (13, "odd", "#1")]
