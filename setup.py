"""Compiles the engine, where there is a C compiler. All else is declared in pyproject.toml."""

import runpy
import shutil
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import BaseError, CCompilerError

engine = runpy.run_path(str(Path(__file__).with_name("actors") / "engine.py"))
MODULES, BUILDS = engine["MODULES"], engine["BUILDS"]
FOLDER = BUILDS / engine["fingerprint"]()
FLAGS = {"win32": [], "linux": ["-O2", "-g0", "-fno-plt"]}.get(sys.platform, ["-O2", "-g0"])
# Annotations are for mypy, and the `.pxd` files give the C types.
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "binding": False,
    "auto_pickle": False,
}


def extension(module: str) -> Extension:
    source = engine["sources"](module)[-1]
    name = ".".join(("icosian", *(FOLDER / module).parts))
    return Extension(name, [module + source.suffix], extra_compile_args=FLAGS)


class BuildEngine(build_ext):
    def run(self) -> None:
        self.parallel = True
        shutil.rmtree(Path(self.build_lib, "icosian", BUILDS), ignore_errors=True)
        if self.inplace:  # Other Pythons' builds of these same sources stay.
            for folder in BUILDS.glob("*"):
                if folder != FOLDER or not self.extensions:
                    shutil.rmtree(folder)
            for module in MODULES if self.extensions else ():
                (FOLDER / module).parent.mkdir(parents=True, exist_ok=True)
        try:
            super().run()
        except (BaseError, CCompilerError) as error:
            self.warn(f"the engine could not be compiled, and will run as Python: {error}")
            shutil.rmtree(Path(self.build_lib, "icosian", BUILDS), ignore_errors=True)
            self.extensions = []

    def build_extensions(self) -> None:
        from Cython.Build import cythonize

        # Cython takes a module's name from its path, so the sources are laid out as installed.
        staged = Path(self.build_temp, "source")
        for module, compiled in zip(MODULES, self.extensions, strict=True):
            folder = (staged / "icosian" / module).parent
            folder.mkdir(parents=True, exist_ok=True)
            for package in (folder, folder.parent):
                (package / "__init__.py").touch()
            copies = [shutil.copy2(source, folder) for source in engine["sources"](module)]
            compiled.sources = copies[-1:]
        for compiled in self.extensions:
            (translated,) = cythonize(
                compiled.sources, include_path=[str(staged)], compiler_directives=DIRECTIVES
            )
            compiled.sources = translated.sources
        super().build_extensions()


setup(
    ext_modules=[] if engine["PURE_PYTHON"] else list(map(extension, MODULES)),
    cmdclass={"build_ext": BuildEngine},
)
