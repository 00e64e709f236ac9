import numpy as np
import pytest

from sxlib.dsp.eigen import eigenvalues2, eigenvalues3, eigenvector2, eigenvector3


def matrices(size):
    """Random rotations of distinct, repeated and zero eigenvalues, and the same unrotated."""
    rng = np.random.default_rng(0)
    for values in ([3, 2, 1], [1, 1, 0], [1, 0, 0], [1, 1, 1], [0, 0, 0], [2, -1, -5], [1, 1e-3, 1e-6]):
        yield np.diag(values[:size][::-1]).astype(float)
        for _ in range(20):
            rotation = np.linalg.qr(rng.normal(size=(size, size)))[0]
            yield rotation @ np.diag(values[:size]) @ rotation.T


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_two_by_two(scale):
    for matrix in matrices(2):
        upper = (scale * matrix)[np.triu_indices(2)].tolist()
        values, vector = np.array(eigenvalues2(*upper)) / scale, np.array(eigenvector2(*upper))
        assert values == pytest.approx(np.linalg.eigvalsh(matrix)[::-1], abs=1e-12)
        assert matrix @ vector == pytest.approx(values[0] * vector, abs=1e-12)
        assert vector @ vector == pytest.approx(1)


@pytest.mark.parametrize("scale", [1e-20, 1, 1e20])
def test_three_by_three(scale):
    for matrix in matrices(3):
        upper = (scale * matrix)[np.triu_indices(3)].tolist()
        values = eigenvalues3(*upper)
        assert np.array(values) / scale == pytest.approx(np.linalg.eigvalsh(matrix)[::-1], abs=1e-7)
        for value in values:
            vector = np.array(eigenvector3(*upper, value))
            assert matrix @ vector == pytest.approx(value / scale * vector, abs=1e-6)
            assert vector @ vector == pytest.approx(1)
