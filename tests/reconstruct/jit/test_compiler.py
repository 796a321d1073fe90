"""The cache of compiled code, on a small package whose kernel takes a constant from two files away."""

import ast
import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from numba import TypingError

from reconstruct.jit import hooks, sources
from reconstruct.jit.compiler import njit

ROOT = Path(__file__).parents[2]
FILES = {
    "__init__.py": "",
    "sizes.py": "WIDTH = 2\n",
    "unrelated.py": "",
    "shapes.py": "from toy import (\n    sizes,\n)\nAREA = sizes.WIDTH**2\n",
    "kernel.py": "from reconstruct.jit.compiler import njit\nfrom toy.shapes import AREA\n"
    "@njit(cache=True)\ndef scaled(x):\n    return AREA * x\n",
}


class Toy:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, text in FILES.items():
            (folder / name).write_text(text)

    def start(self, argument=1, before="", **settings):
        program = (
            f"from toy.kernel import scaled\n{before}\n"
            f"print(scaled({argument}), "
            "'loaded' if scaled.stats.cache_hits else 'compiled' if scaled.signatures else 'interpreted')"
        )
        settings = os.environ | {"NUMBA_CACHE_DIR": str(self.folder / "cache")} | settings
        command = [sys.executable, "-B", "-c", program]
        return subprocess.Popen(
            command, cwd=self.folder.parent, env=settings, stdout=subprocess.PIPE, text=True
        )

    def run(self, *arguments, **settings):
        return self.start(*arguments, **settings).communicate()[0].strip()

    def cached(self):
        return list(self.folder.glob("cache/*/*"))


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path / "toy")


def test_code_is_stale_just_when_a_file_that_it_rests_on_changes(toy):
    assert toy.run() == "4 compiled"
    (toy.folder / "unrelated.py").write_text("WIDTH = 5\n")
    assert toy.run() == "4 loaded"
    (toy.folder / "sizes.py").write_text("WIDTH = 3\n")
    assert toy.run() == "9 compiled"
    (file,) = toy.cached()
    file.write_bytes(file.read_bytes()[:-100])
    assert toy.run() == "9 compiled"


def test_what_numba_cached_for_an_earlier_release_is_not_read(toy):
    assert toy.run(before="scaled.enable_caching()") == "4 compiled"
    assert {file.suffix for file in toy.cached()} == {".nbi", ".nbc"}
    (toy.folder / "sizes.py").write_text("WIDTH = 3\n")
    assert toy.run() == "9 compiled"


def test_a_process_that_an_upgrade_overtakes_leaves_no_code(toy):
    assert toy.run(before="with open('toy/sizes.py', 'w') as file: file.write('WIDTH = 3')") == "4 compiled"
    assert not toy.cached()


def test_processors_and_signatures_that_compile_at_once_keep_their_own_code(toy):
    jobs = [(1, {}), (0.5, {}), (1, {"NUMBA_CPU_NAME": "generic"})]
    for way in "compiled", "loaded":
        started = [toy.start(argument, **settings) for argument, settings in jobs]
        assert [job.communicate()[0] for job in started] == [f"{value} {way}\n" for value in (4, 2.0, 4)]
    assert len(toy.cached()) == 3


@pytest.mark.skipif(os.name != "posix", reason="limits the size of files")
def test_code_that_cannot_be_saved_still_runs(toy):
    assert toy.run(before="import resource as r; r.setrlimit(r.RLIMIT_FSIZE, (99, 99))") == "4 compiled"
    assert not toy.cached()


def test_the_quick_search_finds_every_import_of_the_project():
    for path in [*ROOT.glob("ffinx/**/*.py"), *ROOT.glob("reconstruct/**/*.py")]:
        names = set()
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                names |= {node.module, *(f"{node.module}.{each.name}" for each in node.names)}
        assert names <= set(sources._imported(path.read_bytes())), path


def test_a_kernel_that_may_be_interpreted_is_loaded_just_when_its_code_is_fresh(toy):
    lazily = "from reconstruct.jit.compiler import interpreted_at_first\ninterpreted_at_first()(scaled)"
    assert toy.run() == "4 compiled"
    assert toy.run(before=lazily) == "4 loaded"
    (toy.folder / "sizes.py").write_text("WIDTH = 3\n")
    assert toy.run(before=lazily) == "9 interpreted"


def test_loading_does_not_import_what_only_compiling_needs(toy):
    probe = "import sys\nscaled(1)\nprint('numba.np.linalg' in sys.modules, end=' ')"
    assert [toy.run(before=probe) for _ in range(2)] == ["True 4 compiled", "False 4 loaded"]


def test_a_long_wait_is_logged_once_and_the_collector_runs_again(monkeypatch, caplog):
    monkeypatch.setattr(hooks, "_NOTICEABLE_SECONDS", -1)
    monkeypatch.setattr(hooks._compilations, "_logged", False)
    with caplog.at_level("INFO", "reconstruct.compiler"):
        assert njit()(lambda: 1)() == 1
        with pytest.raises(TypingError):
            njit()(lambda: object())()
    assert gc.isenabled() and len(caplog.messages) == 1


def run_python(text, **variables):
    command = [sys.executable, "-c", text]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | variables)


def test_a_numba_without_the_private_parts_serves_with_a_warning():
    loss = "del caching.Cache._index_key"
    kernel = (
        "from reconstruct.modular.montgomery import *\nf = njit(cache=True)(lambda a: high_product(a, a))"
    )
    done = run_python(f"from numba.core import caching\n{loss}\n{kernel}\nprint(f(np.uint64(2**40)))")
    assert done.stdout == "65536\n" and done.stderr.count("has changed inside") == 1


def test_a_disabled_compiler_is_named():
    example = Path(__file__).parents[3] / "ffinx/examples/bubble.toml"
    text = f"from ffinx.cli import main\nraise SystemExit(main(['run', {str(example)!r}]))"
    done = run_python(text, NUMBA_DISABLE_JIT="1")
    assert (done.returncode, done.stderr[:38]) == (1, "ffinx: error: NUMBA_DISABLE_JIT is set")
