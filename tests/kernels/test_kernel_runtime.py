"""`corrigenda.kernel` as a user meets it: arguments, broadcasting, the cache, the compiler, and the C interface."""

import re
import subprocess
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import scipy.special
from kernel_helpers import LOT_SIZE, formula_model, needs_compiler, numpy_kernel, write_model

import corrigenda
from corrigenda.kernels import Generated, generate, native, runtime
from corrigenda.kernels.emit import emit
from corrigenda.kernels.program import lower
from corrigenda.model import open_model
from corrigenda.run.cache import Cache

GIVEN = {"K": 50, "D": 400, "h": 4, "lambda_": 0}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_model(tmp_path_factory.mktemp("kernel") / "lots", LOT_SIZE)


@pytest.fixture(autouse=True)
def own_cache(folder, monkeypatch):
    monkeypatch.setenv("CORRIGENDA_CACHE", str(folder.parent / "cache"))


@pytest.fixture
def no_compiler(monkeypatch):
    monkeypatch.setenv("CC", "no-such-compiler")
    runtime._say_once.cache_clear()


@pytest.fixture(params=[pytest.param("c", marks=needs_compiler), "numpy"])
def kernel(request, folder):
    if request.param == "numpy":
        return runtime.Kernel("lots", numpy_kernel(folder), "numpy")
    assert corrigenda.kernel(folder).backend == "c"
    return corrigenda.kernel(folder)


def test_scalars_give_scalars(kernel):
    assert isinstance(kernel.objective(**GIVEN, T=0.25), float)
    assert kernel.Q(D=400, T=0.25, **{"lambda": 0}) == 100
    found = kernel.solve(**GIVEN)
    assert (found.objective, found.decisions["T"], found.status) == (pytest.approx(400), pytest.approx(0.25), "optimal")


@pytest.mark.parametrize(
    "times",
    [
        np.linspace(1, 2, 1003),
        np.linspace(1, 2, 2000)[::-3],
        np.arange(1, 22, dtype=np.int32).reshape(3, 7).T,
        np.linspace(1, 2, 9).astype(">f8"),
        np.rec.fromarrays([np.zeros(19, "u1"), np.linspace(1, 2, 19)])["f1"],
        np.linspace(1, 2, 300_001),
        np.empty((0, 3)),
        [1, 2],
    ],
    ids=lambda times: str(np.shape(times)),
)
def test_arrays_of_any_layout_broadcast(kernel, times):
    costs = np.array([50.0, 60.0]).reshape(2, *[1] * np.ndim(times))
    given, times = GIVEN | {"K": costs, "T": times}, np.asarray(times, dtype=float)
    np.testing.assert_allclose(kernel.objective(**given), costs / times + 800 * times, rtol=1e-14)
    np.testing.assert_allclose(kernel.hessian(**given), (2 * costs / times**3)[..., None, None], atol=1e-10)


def test_any_length_at_any_alignment(kernel):
    times = np.linspace(1, 2, 60)
    for start in range(9):
        for count in range(2, 28):
            part = times[start : start + count]
            given = {name: np.full(count, float(value)) for name, value in GIVEN.items()} | {"K": part, "T": part}
            np.testing.assert_allclose(kernel.objective(**given), 1 + 800 * part, rtol=1e-14)


@needs_compiler
def test_sorting_rows_by_regime_returns_each_to_its_place(tmp_path):
    text = """
    format = 1
    parameters = { a = {}, b = {} }
    decisions = { x = {} }
    objective = { maximize = "G - (x - a)^2" }
    regimes = [
        { name = "low", when = "a < 1", G = "0" },
        { name = "high", when = "a >= 1", G = "integral(exp(-b*t^3), t, 0, a)" },
    ]
    """
    kernel = corrigenda.kernel(write_model(tmp_path, text))
    sizes = np.random.default_rng(0).uniform(0.2, 2, 1400)[::2]
    gains = np.where(sizes < 1, 0, scipy.special.gamma(4 / 3) * scipy.special.gammainc(1 / 3, sizes**3))
    assert kernel.backend == "c"
    np.testing.assert_allclose(kernel.objective(a=sizes, b=1, x=3), gains - (3 - sizes) ** 2, atol=1e-12)
    found = kernel.solve(a=sizes, b=1)
    np.testing.assert_allclose([found.objective, found.decisions["x"]], [gains, sizes], atol=1e-11)
    assert found.regime.tolist() == np.where(sizes < 1, "low", "high").tolist()


def test_broadcasting_copies_nothing_to_full_size(kernel):
    tracemalloc.start()
    result = kernel.objective(**GIVEN | {"K": np.ones((2000, 1)), "T": np.ones(2000)})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.9 * result.nbytes


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (GIVEN, "objective needs a value for T"),
        (GIVEN | {"t": 1}, "unknown argument 't'; did you mean 'T'"),
        (GIVEN | {"T": "1"}, "T must be a real number"),
        (GIVEN | {"T": 1j}, "T must be a real number"),
        (GIVEN | {"T": 1, "lambda": 0}, "lambda_ twice"),
        (GIVEN | {"T": [1, 2], "K": [1, 2, 3]}, r"K \(3,\), T \(2,\)"),
    ],
)
def test_bad_arguments_are_explained(kernel, given, message):
    with pytest.raises(corrigenda.InputError, match=message):
        kernel.objective(**given)


def test_without_a_compiler_it_says_so_once_and_follows_edits(tmp_path, no_compiler):
    with pytest.warns(RuntimeWarning, match="kernels run in NumPy") as said:
        before = corrigenda.kernel(write_model(tmp_path, LOT_SIZE))
        after = corrigenda.kernel(write_model(tmp_path, LOT_SIZE.replace("-D -", "-2*D -")))
    assert (len(said), before.backend, said[0].filename) == (1, "numpy", __file__)
    assert (before.Q(**GIVEN, T=1), after.Q(**GIVEN, T=1)) == (400, 800)


@pytest.mark.filterwarnings("ignore:kernels run in NumPy")
def test_a_cache_that_cannot_be_written(folder, tmp_path, monkeypatch, no_compiler):
    (tmp_path / "file").write_text("")
    monkeypatch.setenv("CORRIGENDA_CACHE", str(tmp_path / "file"))
    assert corrigenda.kernel(folder).Q(**GIVEN, T=1) == 400


@needs_compiler
def test_the_cache_is_used_and_mended(folder, monkeypatch):
    corrigenda.kernel(folder)
    runtime._LOADED.clear()
    with monkeypatch.context() as patch:
        patch.setattr(runtime, "generate", None)
        patch.setattr(native, "_compile", None)
        assert corrigenda.kernel(folder).backend == "c"
    for entry in Cache().folder.iterdir():
        content = entry.read_bytes()
        entry.unlink()
        entry.write_bytes(content[: len(content) // 2])
    runtime._LOADED.clear()
    with ThreadPoolExecutor(3) as pool:
        kernels = list(pool.map(corrigenda.kernel, [folder] * 3))
    assert [(k.backend, k.Q(**GIVEN, T=1)) for k in kernels] == [("c", 400)] * 3


@needs_compiler
def test_a_binary_that_is_wrong_is_not_used(folder):
    generated = generate(*open_model(folder))
    with pytest.raises(native.NoNativeKernel, match="compiled kernel fails its check"):
        native.native_module(
            "main", "lots_main", generated, ["-O0", "-DCORRIGENDA_SCALAR", "-fsingle-precision-constant"]
        )


@needs_compiler
@pytest.mark.parametrize("flags", [["-DCORRIGENDA_SCALAR"], ["-mno-avx512f"], ["-mno-avx"]], ids=str)
def test_every_width_of_lane_passes_the_checks(tmp_path, flags):
    if flags[0].startswith("-m") and "x86" not in native._processor():
        pytest.skip("not an x86 processor")
    generated = generate(*open_model(write_model(tmp_path / "lots", LOT_SIZE.replace("-D -", "-D*(1 + t^2)^(1/3) -"))))
    module = native.native_module("main", "lots_main", generated, ["-O0", *flags])
    found = module.solve(**GIVEN | {"K": np.arange(1.0, 12.0)})
    assert np.abs(module.gradient(**GIVEN | {"K": np.arange(1.0, 12.0)}, **found.decisions)).max() < 1e-7


@needs_compiler
@pytest.mark.parametrize("flags", [[], ["-DCORRIGENDA_SCALAR"]], ids=str)
def test_elementary_functions_match_numpy_at_the_edges(tmp_path, flags):
    more = 'quantities = { L = "log(a)", G = "exp(a)", P = "a^b" }'
    paper, model = open_model(formula_model(tmp_path / "edges", "-x", more=more))
    module = native.native_module("main", "edges_main", Generated(emit(paper, lower(model)), {}, ()), ["-O0", *flags])
    edges = [0, 1, -1, -2.5, np.inf, -np.inf, np.nan, 5e-324, 1e-310, 1.7e308, 709.7, 710, -708, -746, 1 + 2e-16]
    values = np.concatenate([edges, np.geomspace(1e-300, 1e300, 999), np.linspace(-30, 30, 999)])
    with np.errstate(all="ignore"):
        np.testing.assert_allclose(module.L(a=values), np.log(values), rtol=5e-16)
        np.testing.assert_allclose(module.G(a=values), np.exp(values), rtol=5e-16)
        bases, powers = np.array([0, 1, -2, 0.3, 40])[:, None], np.array([0, 1, 2, -3, 0.5])
        np.testing.assert_allclose(module.P(a=bases, b=powers), bases**powers, rtol=5e-15)


@needs_compiler
def test_the_documented_c_program(tmp_path):
    paper, model = open_model("order_linked_credit")
    page = (Path(__file__).parents[2] / "docs" / "kernels.md").read_text()
    for name, text in {**emit(paper, lower(model)), "price.c": re.findall(r"```c\n(.*?)```", page, re.S)[0]}.items():
        (tmp_path / name).write_text(text)
    strict = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "-DCORRIGENDA_SCALAR"]
    subprocess.run(["cc", *strict, "price.c", "main.c", "-lm", "-o", "price"], cwd=tmp_path, check=True)
    assert subprocess.run([tmp_path / "price"], capture_output=True, text=True).stdout.split()[:2] == [
        "240.648",
        "36.072",
    ]


@needs_compiler
def test_awkward_names_and_text_stay_harmless(tmp_path):
    text = """
    format = 1
    title = '*/ \"\"\" \\N ??/ {{ 1 }}'
    parameters = { np = { about = "a\\n#error /*" }, double = {}, NAN = {}, if = {}, lane_exp = {} }
    decisions = { real = {} }
    quantities = { solve = "np + double", range = "NAN * if" }
    regimes = [{ name = "'*/\\n", when = "np > 0" }]
    objective = { maximize = "solve*real - range*exp(lane_exp*real)" }
    """
    folder = write_model(tmp_path / "2 odd-name", text)
    paper, model = open_model(folder)
    for name, source in emit(paper, lower(model)).items():
        (tmp_path / name).write_text(source)
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "-fsyntax-only", "main.c"], cwd=tmp_path, check=True)
    kernel = runtime.Kernel("odd", numpy_kernel(folder), "numpy")
    given = {"np": 3, "double": 4, "NAN": 1, "if": 1, "lane_exp": 1}
    assert (kernel.solve_(**given), kernel.range(**given)) == (7, 1)
    found = kernel.solve(**given)
    assert (found.decisions["real"], found.regime) == (pytest.approx(np.log(7)), "'*/\n")
