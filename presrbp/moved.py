"""Modules that earlier releases had elsewhere. Importing an old path gives the very module at the new one."""

import sys
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    "presrbp.codes.errors": "presrbp.base.errors",
    "presrbp.codes.atomic": "presrbp.base.atomic",
    "presrbp.codes.outputs": "presrbp.base.outputs",
    "presrbp.golden.config": "presrbp.spec.config",
    "presrbp.golden.defaults": "presrbp.spec.defaults",
    "presrbp.golden.design": "presrbp.spec.design",
    "presrbp.golden.graph": "presrbp.spec.graph",
    "presrbp.golden.pools": "presrbp.spec.pools",
    "presrbp.golden.timing": "presrbp.spec.timing",
    "presrbp.sim.tools": "presrbp.tools.programs",
    "presrbp.sim.cache": "presrbp.tools.cache",
    "presrbp.adapters.ldpc": "presrbp.ldpc_names",
}


class MovedModules(MetaPathFinder, Loader):
    def find_spec(self, fullname: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
