"""What the package assumes of Numba's private parts. After an upgrade, a failure here names what to adapt."""

import ast
import tomllib
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np
import pytest
from numba.core import caching, cgutils, compiler, compiler_lock, lowering, registry, typed_passes

import qiskit_remote_routing
from qiskit_remote_routing.jit import kernels
from qiskit_remote_routing.jit import quick_compiler as pipeline
from qiskit_remote_routing.jit.intrinsics import bit_count, copy_row, fill_bytes, lowest_bit
from qiskit_remote_routing.jit.references import by_reference

PACKAGE = Path(qiskit_remote_routing.__file__).parent
# For each file that may import Numba or llvmlite, the private names that it uses, from the roots in `parts`.
USES = {
    "jit/blas.py": [],
    "jit/helper_processes.py": ["config.CACHE_DIR"],
    "jit/intrinsics.py": [
        *(
            f"cgutils.{name}"
            for name in ("do_boundscheck", "false_bit", "memset", "pointer_add", "raw_memcpy", "voidptr_t")
        ),
        "context.enable_boundscheck",
        "context.make_array",
    ],
    "jit/kernel_cache.py": [
        "caching.CacheImpl._locator_classes",
        "caching.CompileResultCacheImpl",
        "caching.FunctionCache._impl_class",
        "caching.InTreeCacheLocator.from_function",
        "caching.NullCache",
        "caching.UserProvidedCacheLocator.get_cache_path",
        "caching.UserWideCacheLocator",
        "cache._cache_file._load_index",
        "cache._cache_file._source_stamp",
        "codegen.magic_tuple",
        "compiler_lock.global_compiler_lock",
        "dispatcher._cache.load_overload",
        "dispatcher._cache.save_overload",
        "dispatcher.targetctx",
    ],
    "jit/kernels.py": [*(f"config.{name}" for name in kernels._SWITCHES), "dispatcher.get_call_template"],
    "jit/linking.py": [
        "compiled.fndesc.llvm_func_name",
        "compiled.library.get_pointer_to_function",
        "context.call_conv.call_function",
        "context.call_conv.get_function_type",
        "context.call_conv.return_status_propagate",
    ],
    "jit/quick_compiler.py": [
        *(f"compiled.library.{name}" for name in (*pipeline._OVERRIDDEN, "_final_module", "_finalized")),
        "codegen._module_pass_manager",
        "context.subtarget",
        "context.typing_context",
        "dispatcher.typingctx.resolve_function_type",
        "dispatcher.typingctx.resolve_value_type",
        *(
            f"lower.{name}"
            for name in ("init", "setup_function", "_alloca_var", "storevar", "loadvar", "delvar")
        ),
        "context.call_conv.get_arguments",
        "context.get_abi_sizeof",
        "passes.NativeLowering.lowering_class",
    ],
    "jit/references.py": ["cgutils.alloca_once_value", "cgutils.gep_inbounds"],
    "jit/threads.py": ["config.NUMBA_DEFAULT_NUM_THREADS", "config.NUMBA_NUM_THREADS"],
    "jit/lanes.py": [
        *(f"cgutils.{name}" for name in ("bool_t", "int32_t", "pack_array", "unpack_tuple")),
        "codegen.magic_tuple",
        "context.make_array",
    ],
}


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    def plain():
        return 0

    dispatcher = numba.njit(plain)
    dispatcher()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(numba.config, "CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        cache = caching.FunctionCache(plain)
    return {
        "cache": cache,
        "caching": caching,
        "cgutils": cgutils,
        "codegen": dispatcher.targetctx.codegen(),
        "compiled": dispatcher.overloads[()],
        "compiler_lock": compiler_lock,
        "config": numba.config,
        "context": registry.cpu_target.target_context,
        "dispatcher": dispatcher,
        "lower": lowering.Lower,
        "passes": typed_passes,
    }


@pytest.mark.parametrize("file", USES)
def test_the_private_names_exist(parts, file):
    for use in USES[file]:
        root, _, path = use.partition(".")
        try:
            attrgetter(path)(parts[root])
        except AttributeError:
            pytest.fail(f"{file} uses {use}, which Numba {numba.__version__} does not have.")


def test_no_other_file_imports_numba():
    def imports_numba(file):
        nodes = list(ast.walk(ast.parse(file.read_bytes())))
        modules = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
        modules += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level]
        return any(module.partition(".")[0] in ("numba", "llvmlite") for module in modules)

    found = {file.relative_to(PACKAGE).as_posix() for file in PACKAGE.rglob("*.py") if imports_numba(file)}
    assert found == set(USES)


def test_the_versions_that_are_allowed_are_those_that_the_short_pipeline_knows():
    project = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
    oldest, newest = pipeline._TESTED
    assert f"numba>={oldest[0]}.{oldest[1]},<{newest[0]}.{newest[1] + 1}" in project["dependencies"]
    assert pipeline.compiler() is pipeline.Pipeline, (
        f"Numba {numba.__version__} gets the slower stock compiler. Adapt jit/quick_compiler.py."
    )


def test_the_passes_that_are_left_out_still_go_by_their_names():
    state = compiler.StateDict(flags=compiler.Flags(), func_ir=None)
    manager = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
    assert set(pipeline._NEEDLESS_PASSES) <= {one.__name__ for one, _ in manager.passes}


def test_a_subroutine_is_compiled_once_for_all_kinds_of_integer():
    @kernels.subroutine
    def doubled(x: int) -> int:
        return 2 * x

    @numba.njit(**kernels._OPTIONS)
    def caller(small):
        return doubled(1) + doubled(2) + doubled(small)

    assert caller(np.int8(100)) == 206
    assert doubled.signatures == [(numba.int64,)]


def test_a_kernel_is_compiled_without_the_runtime():
    with pytest.raises(numba.NumbaError, match="NRT"):
        numba.njit(**kernels._OPTIONS)(lambda: len([1, 2]))()


def test_variables_keep_their_values_across_branches_and_loops():
    def collatz(start, most):
        steps = highest = 0
        while start != 1:
            if start % 2:
                tripled = 3 * start + 1
                start = tripled
            else:
                start //= 2
            if steps == 3:
                early = start
            steps, highest = steps + 1, max(highest, start)
            if steps == most:
                break
        return steps, highest, early, tripled

    compiled = numba.njit(**kernels._OPTIONS)(collatz)
    assert all(compiled(start, 40) == collatz(start, 40) for start in (3, 7, 27, 97))


@by_reference
class Tally(NamedTuple):
    counts: np.ndarray
    step: int


def test_a_tuple_that_goes_by_reference_is_read_and_its_arrays_are_written():
    @kernels.inlined
    def add(tally: Tally, place: int):
        tally.counts[place] += tally.step

    @numba.njit(**kernels._OPTIONS)
    def count(one, other):
        fill_bytes(one.counts, -1)
        for place in range(len(one.counts)):
            add(one, place)
            add(other, place)

    # The two may share an array, and may even be the same tuple.
    tally = Tally(np.empty(3, np.int32), 5)
    for other, wanted in ((tally, 9), (tally._replace(step=2), 6)):
        count(tally, other)
        assert tally.counts.tolist() == [wanted] * 3


def test_the_intrinsics_compute_what_they_say():
    @numba.njit(**kernels._OPTIONS)
    def apply(word, rows):
        copy_row(rows, 2, 0)
        return bit_count(word), lowest_bit(word)

    rows = np.arange(6).reshape(3, 2)
    assert [apply(np.uint64(word), rows) for word in (0b101100, 0)] == [(3, 2), (0, 64)]
    assert rows.tolist() == [[4, 5], [2, 3], [4, 5]]
