"""The options of a run, checked once before it starts."""

import operator
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

import pydantic
from pydantic import BeforeValidator, Field

from icosian.actors.blame import brief
from icosian.actors.errors import InputError
from icosian.actors.fields import word_bits

AUTO_WORDS = 8


def _from_numpy(value: Any) -> Any:
    is_integer = hasattr(value, "__index__") and not isinstance(value, bool)
    return operator.index(value) if is_integer else value


Natural = Annotated[int, Field(ge=0, strict=True), BeforeValidator(_from_numpy)]
Positive = Annotated[int, Field(ge=1, strict=True), BeforeValidator(_from_numpy)]


class Checked(pydantic.BaseModel):
    """A frozen model whose complaints are one-line `InputError`s."""

    model_config = pydantic.ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def of(cls, values: Mapping[str, Any]) -> Self:
        try:
            return cls.model_validate(values)
        except pydantic.ValidationError as error:
            first = error.errors()[0]
            if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
                raise cause from None
            name = str(first["loc"][0])
            if name not in cls.model_fields:
                raise InputError(f"there is no option {name!r}") from None
            if first["type"] == "missing":
                raise InputError(f"{name} is missing") from None
            rule = cls.model_fields[name].description or first["msg"].partition("should be ")[2]
            raise InputError(
                f"{name} must be {rule or 'valid'}, not {brief(values[name])}"
            ) from None


class RunOptions(Checked):
    seed: Natural = 0
    bandwidth: Annotated[
        Positive | Literal["auto", "unlimited"],
        Field(description="a number of bits from 1, 'auto' or 'unlimited'"),
    ] = "auto"
    queue_size: Positive = 8
    max_rounds: Natural | None = None
    ids: Annotated[
        Literal["sorted", "random"] | Mapping[Any, Natural],
        Field(description="'sorted', 'random' or a mapping from each label to its id"),
    ] = "sorted"
    weight: str | Positive | None = None
    stop_when_quiet: bool = False
    audit: bool = False
    shuffle: Natural | None = None

    def bits(self, n: int) -> int | None:
        """The bandwidth in a network of `n` nodes, or None where it has no limit."""
        if self.bandwidth == "auto":
            return AUTO_WORDS * word_bits(n)
        return None if self.bandwidth == "unlimited" else self.bandwidth
