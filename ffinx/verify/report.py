"""What the checks found, and its table."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Outcome:
    """A check that ran only in part counts as skipped. `findings` has a line for each entry that differs."""

    name: str
    status: Literal["passed", "failed", "skipped"]
    detail: str
    findings: Sequence[str] = ()


def table(outcomes: Sequence[Outcome]) -> str:
    width, lines = max(len(outcome.name) for outcome in outcomes), []
    for outcome in outcomes:
        status = outcome.status.upper() if outcome.status == "failed" else outcome.status
        lines.append(f"{outcome.name:{width}}  {status:7}  {outcome.detail}")
        lines += [f"  {finding}" for finding in outcome.findings]
    return "\n".join(lines) + "\n"
