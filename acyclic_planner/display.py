"""The hooks by which a notebook shows a result as a picture."""


class Pictured:
    """A base for results. The views are imported only when a notebook asks."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        from acyclic_planner.views.notebook import as_html

        return as_html(self)

    def _repr_svg_(self) -> str | None:
        from acyclic_planner.views.notebook import as_svg

        return as_svg(self)


class Written:
    """A base for results that print as text."""

    __slots__ = ()

    def __repr__(self) -> str:
        from acyclic_planner.views.notebook import as_text

        return as_text(self).rstrip()

    def to_json(self) -> str:
        """One JSON object, as `render(result, "json")` gives."""
        from acyclic_planner.views.notebook import as_json

        return as_json(self)


class Tabulated(Written):
    """A notebook shows such a result as a table."""

    __slots__ = ()

    def _repr_html_(self) -> str:
        from acyclic_planner.views.notebook import as_table

        return as_table(self)
