"""An object that stands in for a driver's connection or cursor."""

from typing import Any, Self


class Proxy:
    """What a subclass does not define goes to the wrapped object. `isinstance` sees that too."""

    __slots__ = ("__weakref__", "__wrapped__")
    __wrapped__: Any

    def __getattr__(self, name: str) -> Any:
        return getattr(object.__getattribute__(self, "__wrapped__"), name)

    def __setattr__(self, name: str, value: object) -> None:
        setattr(self.__wrapped__, name, value)

    def __delattr__(self, name: str) -> None:
        delattr(self.__wrapped__, name)

    def __dir__(self) -> list[str]:
        own = (name for name in dir(type(self)) if not name.startswith("_"))
        return sorted({*dir(self.__wrapped__), *own})

    def __repr__(self) -> str:
        return f"<accelerated {self.__wrapped__!r}>"

    def __enter__(self) -> Self:
        self.__wrapped__.__enter__()
        return self

    def __exit__(self, *error: object) -> Any:
        return self.__wrapped__.__exit__(*error)

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return type(self.__wrapped__)


set_own = object.__setattr__
