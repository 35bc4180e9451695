"""How this package compiles its inner loops."""

from typing import Any

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic

# Without Numba's runtime a kernel cannot allocate, and its slices and calls cost no atomic reference counting, which
# would otherwise take most of the time of comparing two short values.
inner_loop = njit(cache=True, nogil=True, error_model="numpy", _nrt=False)

# For what a loop calls for every value: an array is seven arguments, so a call can cost more than its work.
inlined = njit(nogil=True, error_model="numpy", _nrt=False, forceinline=True, no_cpython_wrapper=True)

# For a function that returns a slice, which a kernel without the runtime may not do.
slicing = njit(inline="always")


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start loading an item of a contiguous array, taken as flat, into the cache. The index may lie outside it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [address.type, *[cgutils.int32_t] * 3])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])  # to read, in all caches, data
        return context.get_dummy_value()

    return types.void(array, types.int64), generate
