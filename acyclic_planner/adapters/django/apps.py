"""What Django runs when this package is in INSTALLED_APPS."""

from django.apps import AppConfig

from acyclic_planner.adapters.django import hook


class AcyclicPlannerConfig(AppConfig):  # type: ignore[misc]
    name = "acyclic_planner.adapters.django"
    label = "acyclic_planner"

    def ready(self) -> None:
        hook.is_site_wide = True
        hook.install()
