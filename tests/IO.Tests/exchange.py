"""Checks the files in a folder with NumPy and SciPy, prints how many there were, and writes files of theirs beside them."""

import itertools
import os
import sys

import numpy as np
import scipy.io
import scipy.sparse as sparse

GENERAL = np.array([[1, 0, 2], [0, 3, 4]])
EXPECTED = {"general": GENERAL, "ones": [[0, 1], [1, 1]], "symmetric": [[0.1, 2], [2, 3]], "skew": [[0, -1e-300], [1e-300, 0]]}

os.chdir(sys.argv[1])
ours = os.listdir()
for name in ours:
    found = np.load(name) if name.endswith(".npy") else np.loadtxt(name, delimiter=",") if name.endswith(".csv") else scipy.io.mmread(name)
    assert np.array_equal(found.toarray() if sparse.issparse(found) else found, EXPECTED[name.split(".")[0]]), name
print(len(ours))

types = ["f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8"]
for number, (kind, ends, order) in enumerate(itertools.product(types, "<>", "CF")):
    with open(f"their.{number}.npy", "wb") as file:
        np.lib.format.write_array(file, np.array(GENERAL, dtype=ends + kind, order=order), version=(1 + number % 3, 0))
np.save("their.bool.npy", GENERAL > 0)
np.savez("their.dense.npz", GENERAL)
for layout, packed in itertools.product(["csr", "csc", "coo", "dia", "bsr"], [False, True]):
    matrix = sparse.bsr_matrix(GENERAL, blocksize=(2, 1)) if layout == "bsr" else sparse.coo_matrix(GENERAL).asformat(layout)
    sparse.save_npz(f"their.{layout}.{packed}.npz", matrix, compressed=packed)
scipy.io.mmwrite("their.array.mtx", GENERAL)
scipy.io.mmwrite("their.coordinate.mtx", sparse.coo_matrix(GENERAL * 1.0))
np.savetxt("their.txt", GENERAL, header="a b c")

np.save("refused.complex.npy", GENERAL * 1j)
np.save("refused.object.npy", GENERAL.astype(object))
np.save("refused.cube.npy", np.zeros((2, 2, 2)))
