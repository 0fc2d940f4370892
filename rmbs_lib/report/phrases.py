"""A deal's steps and triggers in words."""

from collections.abc import Iterable

from rmbs_lib.schema.waterfall import ShareOfPool, Step, Trigger
from rmbs_lib.wording import listed, percentage

LISTS = {
    "revenue": "Revenue",
    "principal": "Principal",
    "combined": "Combined",
    "post_enforcement": "Post-enforcement",
    "call": "Call",
}
_ACTIONS = {
    "fees": "Fees: {}",
    "swap": "Swap: {}",
    "repay": "Repay facility: {}",
    "interest": "Interest on {}",
    "step_up_interest": "Step-up interest on {}",
    "redeem": "Redeem {}",
    "clear_pdl": "Clear the PDL of {}",
    "top_up": "Top up reserve: {}",
    "reinvest": "Buy new loans",
    "residual": "The rest to {}",
}
_MEASURES = {
    "cumulative_defaults": "Cumulative defaults, over the original pool",
    "cumulative_losses": "Cumulative losses, over the original pool",
    "net_defaults": "Cumulative defaults less recoveries, over the original pool",
    "pool_factor": "Performing balance, over the original pool",
    "pdl_balance": "Uncleared PDL, over the original pool",
    "arrears": "Arrears, over the performing balance",
    "date": "The payment date",
    "note_pdl": "PDL of {}, over its balance",
    "credit_enhancement": "Credit enhancement of {}",
    "most_senior": "{} is the most senior note left",
    "unpaid_interest": "{} has unpaid interest",
    "reserve_level": "Reserve {}, over its target",
}


def action_words(action: str, payees: Iterable[str]) -> str:
    """An action with its payees: "Interest on A and B"."""
    return _ACTIONS[action].format(listed(payees))


def step_words(step: Step) -> str:
    """What a step pays: "Redeem A and B, pro rata, down to the pool"."""
    if step.pari_passu:
        return f"Pari passu: {'; '.join(action_words(part.action, part.names) for part in step.pari_passu)}"
    text = action_words(step.action, step.names)
    if len(step.names) > 1 and not step.clear_pdl:
        text += ", pro rata"
    target = step.down_to
    if isinstance(target, ShareOfPool):
        return f"{text}, to keep {listed(target.of)} at {percentage(target.share)} of the pool"
    return f"{text}, down to the {target}" if target else text


def condition_words(when: tuple[str, ...], unless: tuple[str, ...]) -> str:
    """The triggers that a step depends on, in words; empty if there are none."""
    parts = {"only if": when, "not if": unless}
    quoted = {word: listed((f"“{name}”" for name in names), "or") for word, names in parts.items() if names}
    return "; ".join(f"{word} {names} is breached" for word, names in quoted.items())


def measure_words(trigger: Trigger) -> str:
    """What a trigger tests: "Cumulative losses, over the original pool"."""
    if trigger.measure is None:
        return f"All of {listed(f'“{name}”' for name in trigger.all_of)} are breached"
    if trigger.over == "original":
        return "Arrears, over the original pool"
    return _MEASURES[trigger.measure].format(trigger.note or trigger.reserve)
