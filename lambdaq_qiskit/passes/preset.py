"""The preset pass manager with all four `lambdaq` stages."""

from typing import Any

from qiskit.providers import BackendV2
from qiskit.transpiler import StagedPassManager, Target, generate_preset_pass_manager

_STAGES = ("init", "layout", "routing", "optimization")


def pass_manager(
    backend: BackendV2 | Target | None, optimization_level: int = 2, **options: Any
) -> StagedPassManager:
    """Qiskit's preset with our stages; `options` go to `generate_preset_pass_manager`."""
    methods = {f"{stage}_method": "lambdaq" for stage in _STAGES}
    device = {"target" if isinstance(backend, Target) else "backend": backend}
    return generate_preset_pass_manager(optimization_level, **(methods | device | options))
