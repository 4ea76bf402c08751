"""A sparse matrix from its entries."""

import numpy as np
from scipy.sparse import csr_array


def matrix_of(entries: list[tuple[int, int, float]], shape: tuple[int, int]) -> csr_array:
    """Each entry is a row, a column and a value."""
    rows, columns, values = np.array(entries).reshape(-1, 3).T
    return csr_array((values, (rows.astype(int), columns.astype(int))), shape=shape)
