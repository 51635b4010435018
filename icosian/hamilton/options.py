from typing import Annotated, Literal

from pydantic import Field

from icosian.protocols.variants import VARIANTS, Settings
from icosian.runtime.options import Checked, Positive


class CycleOptions(Checked):
    variant: Literal["tuned", "paper"] = "tuned"
    colors: Positive | None = None
    max_attempts: Positive | None = None
    step_budget: Annotated[float, Field(gt=0, le=1e12, description="above 0, up to 1e12")] = 7

    def settings(self) -> Settings:
        return Settings(VARIANTS[self.variant], self.colors, self.max_attempts, self.step_budget)
