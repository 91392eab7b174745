"""A shorter way through numba's compiler. Like `insides`, it only saves time.

numba would optimise each helper and make machine code of it, and again of each caller that it is
copied into. Here only a whole kernel becomes machine code.
"""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any, ClassVar

from llvmlite import binding, ir

from instances.compiling.insides import or_else


def options(is_helper: bool) -> dict[str, Any]:
    """The option of `njit` for a kernel, or for a helper that only compiled code calls."""
    with or_else("kernels take twice as long to compile"):
        return {"pipeline_class": _pipelines()[is_helper]}
    return {}


@cache
def _pipelines() -> tuple[type[Any], type[Any]]:
    compiler: Any = import_module("numba.core.compiler").Compiler
    whole, part = _libraries()

    class Kernel(compiler):
        def compile_extra(self, function: Any) -> Any:
            self.state.library = whole(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    class Helper(compiler):
        # numba would compile a helper again for each set of options among its callers.
        done: ClassVar[dict[Any, Any]] = {}

        def compile_extra(self, function: Any) -> Any:
            state = self.state
            if (key := (function, tuple(state.args), state.flags.nrt)) not in self.done:
                state.library = part(state.targetctx.codegen(), function.__qualname__)
                self.done[key] = super().compile_extra(function)
            return self.done[key]._replace(metadata={})

    return Kernel, Helper


def _libraries() -> tuple[type[Any], type[Any]]:
    library: Any = import_module("numba.core.codegen").JITCodeLibrary
    _ = library._optimize_functions, library._optimize_final_module, library._finalize_final_module
    # Before numba 0.62 there are other pass managers, and numba's own passes are kept.
    has_passes = not hasattr(binding, "create_module_pass_manager")

    class Quick(library):
        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout
            if has_passes:
                passes = binding.create_new_module_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.add_instruction_combine_pass()
                passes.run(module, _builder(self._codegen._tm))

        def _optimize_final_module(self) -> None:
            if has_passes:
                builder = _builder(self._codegen._tm)
                builder.getModulePassManager().run(self._final_module, builder)
            else:
                super()._optimize_final_module()

    class Part(Quick):
        """Code that is only ever linked into other code, and so has no address."""

        codegen = property(lambda self: _WithoutAddresses(self._codegen))

        def get_pointer_to_function(self, name: str) -> int:
            return 0

        def _optimize_final_module(self) -> None:
            pass

        def _finalize_final_module(self) -> None:
            self._finalized = True

    class Whole(Quick):
        def _get_module_for_linking(self) -> Any:
            """Nothing links to a kernel, so what is stored for that need only name its entry."""
            module = ir.Module()
            for name in (f.name for f in self._final_module.functions if "cpython" in f.name):
                entry = ir.Function(module, ir.FunctionType(ir.VoidType(), []), name)
                ir.IRBuilder(entry.append_basic_block()).ret_void()
            return binding.parse_assembly(str(module))

    return Whole, Part


def _builder(machine: Any) -> Any:
    """Our loops are short, so vectorising them only makes more code."""
    tuning = binding.create_pipeline_tuning_options(speed_level=2)
    tuning.loop_vectorization = tuning.slp_vectorization = False
    return binding.create_pass_builder(machine, tuning)


class _WithoutAddresses:
    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return (lambda *_: None) if name == "set_env" else getattr(self._codegen, name)
