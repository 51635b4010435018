"""What a file asks of a cycle, beyond the undirected edges that a `Graph` holds."""

from dataclasses import dataclass

from icosian.actors.errors import InputError
from icosian.actors.wording import as_option, counted


@dataclass(frozen=True)
class Restrictions:
    one_way: int = 0
    """How many arcs have no reverse."""
    fixed: tuple[tuple[int, int], ...] = ()
    """The edges that a cycle must use, as positions in the labels."""
    times: bool = False
    """Whether some nodes or edges exist only at certain times."""

    def __str__(self) -> str:
        counts = {"one-way edge": self.one_way, "fixed edge": len(self.fixed)}
        parts = [counted(count, noun) for noun, count in counts.items() if count]
        return " and ".join(parts + ["times"] * self.times)

    def refuse(self, heedless: str, but_fixed: bool = False) -> None:
        """Stops work that would pass over them. `heedless` says how, as in "a search ignores"."""
        if self.one_way or self.times or (self.fixed and not but_fixed):
            raise InputError(
                f"the graph's file has {self}, which {heedless}: "
                f"read it with {as_option('plain', True)} to take it as a plain undirected graph"
            )
