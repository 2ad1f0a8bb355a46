"""Land-cover maps from satellite scenes, without training data.

The names in `__all__` are the Python interface. All modules are private.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from histocover.commands.arrays.classify import classify
    from histocover.commands.arrays.classify.model import Model, load_model
    from histocover.commands.arrays.generalize import generalize
    from histocover.commands.arrays.match import destripe, match_histogram
    from histocover.commands.arrays.quantize import compare_quantizers, quantize
    from histocover.commands.arrays.texture import mean_power_spectrum
    from histocover.commands.python_run import Outputs, run
    from histocover.errors import HistocoverError

_MODULES = {
    "HistocoverError": "errors",
    "classify": "commands.arrays.classify",
    "generalize": "commands.arrays.generalize",
    "mean_power_spectrum": "commands.arrays.texture",
    **dict.fromkeys(("Model", "load_model"), "commands.arrays.classify.model"),
    **dict.fromkeys(("Outputs", "run"), "commands.python_run"),
    **dict.fromkeys(("destripe", "match_histogram"), "commands.arrays.match"),
    **dict.fromkeys(("compare_quantizers", "quantize"), "commands.arrays.quantize"),
}
__all__ = [
    "HistocoverError",
    "Model",
    "Outputs",
    "classify",
    "compare_quantizers",
    "destripe",
    "generalize",
    "load_model",
    "match_histogram",
    "mean_power_spectrum",
    "quantize",
    "run",
]


if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> Any:
        # Imported on first use, since every job imports this package and most need none of them.
        if name not in _MODULES:
            raise AttributeError(f"module 'histocover' has no attribute {name!r}")
        return getattr(importlib.import_module(f"histocover.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
