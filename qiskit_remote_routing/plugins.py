"""The entry points. Qiskit imports this on every transpile, so each stage loads only when asked for."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from importlib import import_module
from typing import ClassVar

from qiskit.transpiler import PassManager, PassManagerConfig
from qiskit.transpiler.preset_passmanagers.plugin import PassManagerStagePlugin

_DEFAULT_LEVEL = 2
_GIVEN: ContextVar[dict[type, dict[str, object]] | None] = ContextVar("stage_options", default=None)


class _LazyPlugin(PassManagerStagePlugin):
    """Calls ``builder(config, level, **options)`` from the ``stages`` module of ``package``."""

    package: ClassVar[str]
    builder: ClassVar[str]
    options: ClassVar[dict[str, str]] = {}

    def pass_manager(
        self, pass_manager_config: PassManagerConfig, optimization_level: int | None = None
    ) -> PassManager | None:
        build = getattr(import_module(f"{__package__}.{self.package}.stages"), self.builder)
        level = _DEFAULT_LEVEL if optimization_level is None else optimization_level
        return build(pass_manager_config, level, **self.options, **(_GIVEN.get() or {}).get(type(self), {}))

    @classmethod
    @contextmanager
    def given(cls, **options: object) -> Iterator[None]:
        """Within this context the plugin builds its stage with ``options``, which Qiskit cannot pass."""
        given = _GIVEN.get() or {}
        token = _GIVEN.set(given | {cls: given.get(cls, {}) | options})
        try:
            yield
        finally:
            _GIVEN.reset(token)


class CanopusInitPlugin(_LazyPlugin):
    package, builder = "compiler", "canopus_init_stage"


class FromZeroInitPlugin(_LazyPlugin):
    package, builder = "compiler", "from_zero_stage"


class CanopusLayoutPlugin(_LazyPlugin):
    package, builder = "compiler", "canopus_layout_stage"


class CanopusRoutingPlugin(_LazyPlugin):
    package, builder = "compiler", "canopus_routing_stage"


class CanopusTranslationPlugin(_LazyPlugin):
    package, builder = "isa", "translation_stage"


class CanopusOptimizationPlugin(_LazyPlugin):
    package, builder = "compiler", "canopus_optimization_stage"


class RemoteRoutingPlugin(_LazyPlugin):
    package, builder = "remote", "remote_stage"


class RemoteXRoutingPlugin(_LazyPlugin):
    package, builder, options = "remote", "pattern_stage", {"pattern": "x"}


class RemoteWRoutingPlugin(_LazyPlugin):
    package, builder, options = "remote", "pattern_stage", {"pattern": "w"}


class RemoteWXRoutingPlugin(_LazyPlugin):
    package, builder, options = "remote", "pattern_stage", {"pattern": "wx"}


class BridgeRoutingPlugin(_LazyPlugin):
    package, builder = "remote", "bridge_stage"


class IdentitiesOptimizationPlugin(_LazyPlugin):
    package, builder = "identities", "identities_stage"


class HexGALayoutPlugin(_LazyPlugin):
    package, builder = "placement", "hex_ga_stage"


class HexGreedyLayoutPlugin(_LazyPlugin):
    package, builder = "placement", "hex_greedy_stage"


class ExhaustiveLayoutPlugin(_LazyPlugin):
    package, builder = "exhaustive", "exhaustive_stage"
