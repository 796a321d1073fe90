"""The problems, by name. A reduction may be had at any rank, and a starter of ffinx is a case too."""

import re
import tomllib
from pathlib import Path

REDUCTIONS = ("double_box_rank_60", "two_mass_box_rank_14", "pentabox_rank_12")
TWISTS = ("sunrise_order_8", "double_box_twist_order_5", "3F2_order_3")

_FOLDERS = (
    Path(__file__).resolve().parent / "problems",
    Path(__file__).resolve().parents[2] / "ffinx/examples",
)


def is_reduction(case: str) -> bool:
    return "_rank_" in case


def at_half_rank(reduction: str) -> str:
    family, _, rank = reduction.partition("_rank_")
    return f"{family}_rank_{max(2, int(rank) // 2)}"


def problem_text(case: str) -> str:
    """The problem file of a case. `ValueError` if there is none."""
    stored = {path.stem: path for folder in _FOLDERS for path in sorted(folder.glob("*.toml"))}
    if case in stored:
        return stored[case].read_text("utf-8")
    family, _, rank = case.partition("_rank_")
    for model in REDUCTIONS:
        model_family, _, model_rank = model.partition("_rank_")
        if family == model_family and re.fullmatch("[1-9][0-9]*", rank):
            return _rescaled(problem_text(model), int(rank), int(model_rank))
    raise ValueError(f"there is no case {case!r}; the choices are {', '.join(stored)}, with any rank")


def _rescaled(text: str, rank: int, old_rank: int) -> str:
    targets = [
        [index if index > 0 else -(-index * rank // old_rank) for index in target]
        for target in tomllib.loads(text)["decompose"]["targets"]
    ]
    return re.sub("(?m)^targets = .*$", f"targets = {targets}", text)
