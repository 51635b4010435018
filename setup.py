"""Compiles the engine, where there is a C compiler. All else is declared in pyproject.toml."""

import runpy
import shutil
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.editable_wheel import editable_wheel
from setuptools.errors import BaseError, CCompilerError

engine = runpy.run_path(str(Path(__file__).with_name("actors") / "engine.py"))
MODULES, BUILDS, binaries = engine["MODULES"], engine["BUILDS"], engine["binaries"]
FOLDER = BUILDS / engine["fingerprint"]()
FLAGS = {"win32": [], "linux": ["-O2", "-g0", "-fno-plt"]}.get(sys.platform, ["-O2", "-g0"])
# Annotations are for mypy, and the `.pxd` files give the C types.
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "binding": False,
    "auto_pickle": False,
    "nonecheck": True,  # Any typed name may hold None, and using it must not crash Python.
}


def extension(module: str) -> Extension:
    source = engine["sources"](module)[-1]
    name = ".".join(("icosian", *(FOLDER / module).parts))
    return Extension(name, [module + source.suffix], extra_compile_args=FLAGS)


def built_in_place() -> bool:
    """The fingerprint vouches for the sources, and the files' age for this script's flags."""
    edited = Path(__file__).stat().st_mtime
    return all(file.exists() and file.stat().st_mtime >= edited for file in binaries(FOLDER))


class BuildEngine(build_ext):
    def run(self) -> None:
        self.parallel = True
        leftovers = Path(self.build_lib, "icosian", BUILDS)
        shutil.rmtree(leftovers, ignore_errors=True)
        if self.inplace:
            for folder in BUILDS.glob("*"):
                if folder != FOLDER:  # Other Pythons' builds of these same sources stay.
                    shutil.rmtree(folder, ignore_errors=True)
            if built_in_place() and not self.force:
                return
        try:
            super().run()
        except (BaseError, CCompilerError) as error:
            self.warn(f"the engine could not be compiled, and will run as Python: {error}")
            shutil.rmtree(leftovers, ignore_errors=True)
            self.extensions = []

    def build_extensions(self) -> None:
        from Cython.Build import cythonize
        from Cython.Compiler.Options import get_directive_defaults

        # Without CPython's trashcan, freeing a long chain of objects overflows the C stack.
        # `cythonize` refuses this directive, which is meant for one class at a time.
        get_directive_defaults()["trashcan"] = True
        # Cython goes by files' ages, and would keep its old C for a source that looks older.
        staged = Path(self.build_temp, "source")
        shutil.rmtree(staged, ignore_errors=True)
        staged.mkdir(parents=True)
        # Without a compiler or Python's headers, give up before the slow translation.
        (staged / "probe.c").write_text("#include <Python.h>\n")
        self.compiler.compile([str(staged / "probe.c")], output_dir=self.build_temp)
        # Cython takes a module's name from its path, so the sources are laid out as installed.
        for module, compiled in zip(MODULES, self.extensions, strict=True):
            folder = (staged / "icosian" / module).parent
            folder.mkdir(parents=True, exist_ok=True)
            for package in (folder, folder.parent):
                (package / "__init__.py").touch()
            copies = [shutil.copy(source, folder) for source in engine["sources"](module)]
            compiled.sources = copies[-1:]
        for compiled in self.extensions:
            (translated,) = cythonize(
                compiled.sources, include_path=[str(staged)], compiler_directives=DIRECTIVES
            )
            compiled.sources = translated.sources
        super().build_extensions()

    def copy_extensions_to_source(self) -> None:
        """A file gets its name once it is whole, so an interrupted copy is never loaded."""
        built = binaries(Path(self.build_lib, "icosian", FOLDER))
        for file, target in zip(built, binaries(FOLDER), strict=True):
            target.parent.mkdir(parents=True, exist_ok=True)
            partial = target.with_suffix(".part")
            shutil.copy(file, partial)
            partial.replace(target)


class EditableWheel(editable_wheel):
    def run(self) -> None:
        if engine["PURE_PYTHON"]:  # An earlier install's build would still be found.
            shutil.rmtree(BUILDS, ignore_errors=True)
        super().run()


setup(
    ext_modules=[] if engine["PURE_PYTHON"] else list(map(extension, MODULES)),
    cmdclass={"build_ext": BuildEngine, "editable_wheel": EditableWheel},
)
