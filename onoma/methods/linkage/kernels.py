"""How this package compiles its inner loops."""

from numba import njit

# Without Numba's runtime a kernel cannot allocate, and its slices and calls cost no atomic reference counting, which
# would otherwise take most of the time of comparing two short values.
inner_loop = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)

# For a function that returns a slice, which such a kernel may not do.
inlined = njit(inline="always")
