"""An input that an analyst turns, with today's value and a useful range."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Control:
    """A key of the deal file, as a slider or a grid's axis needs it."""

    role: str  # defaults, recoveries, adjustment, prepayments or size
    label: str
    key: str  # for `Deal.change`
    value: float
    low: float
    high: float
    step: float
    is_rate: bool = True  # or else a multiple

    def written(self, value: float) -> str:
        """A value as the deal file would have it."""
        return f"{round(100 * value, 6):g}%" if self.is_rate else f"{round(value, 6):g}"


def default_rate_control(label: str, key: str, value: float) -> Control:
    """A default rate, which may go up to four times today's."""
    step = 0.001 if value > 0.02 else 0.0001
    highest = min(round(max(4 * value, 0.01), 2), 1)
    return Control("defaults", label, key, value, step, highest, step)


def cpr_control(label: str, key: str, value: float, low: float = 0, high: float = 0.4) -> Control:
    """A yearly prepayment rate."""
    return Control("prepayments", label, key, value, low, high, 0.005)
