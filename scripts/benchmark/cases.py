"""The problems, by name. A cut may be had at any rank, a list or a three-loop case halved.

A starter is a case too.
"""

import random
import re
import tomllib
from pathlib import Path

from ffinx.requests.reader import read_problem

REDUCTIONS = ("double_box_rank_60", "two_mass_box_rank_14", "pentabox_rank_12")
TWISTS = ("sunrise_order_8", "double_box_twist_order_5", "3F2_order_3")
LISTS = ("box_list", "kite_list", "double_box_list", "kite_three_loops_list", "pentabubble_list")
LARGE_LISTS = ("crossed_box_list", "massive_double_box_list", "hexatriangle_list")
_DEGREES = ("quartic", "two_cubics", "quintic", "quartic_surface")
CURVES = ("quartic_numbers", *_DEGREES, *(f"{name}_double" for name in _DEGREES))
THREE_LOOPS = ("form_factor", "ladder")
ONE_POINT_ONLY = (
    "tennis_court_one_mass",
    "double_pentagon",
    "rank_20_one_numerator",
    "rank_20_three_numerators",
)
FRONTIER = (
    *(*THREE_LOOPS, "crossed_ladder", "tennis_court", "tennis_court_equation"),
    *("propagator_four_loops", "vacuum_four_loops", *ONE_POINT_ONLY),
)
BEYOND = ("double_pentagon_rank_10", "tennis_court_one_mass_rank_7", "pentagon_box_box")
POINT_PRIME = 2**31 - 1

_POINTS = Path(__file__).resolve().parent / "points.toml"
_FOLDERS = (
    Path(__file__).resolve().parent / "problems",
    Path(__file__).resolve().parents[2] / "ffinx/examples",
)


def is_cut(case: str) -> bool:
    return "_rank_" in case and case not in BEYOND


def is_reduction(case: str) -> bool:
    """Whether the peer's equations can be prepared for it."""
    return is_cut(case) or "_list" in case or case.removesuffix("_half") in THREE_LOOPS


def halved(reduction: str) -> str:
    """The case with half the rank and dots."""
    family, _, rank = reduction.partition("_rank_")
    return f"{family}_rank_{max(2, int(rank) // 2)}" if rank else f"{reduction}_half"


def problem_text(case: str) -> str:
    """The problem file of a case. `ValueError` if there is none."""
    stored = {path.stem: path for folder in _FOLDERS for path in sorted(folder.glob("*.toml"))}
    if case in stored:
        return stored[case].read_text("utf-8")
    if case.endswith("_half") and "_list_" in case:
        return re.sub(
            r"\bs = (\d+), dots = (\d+)",
            lambda bounds: f"s = {max(1, int(bounds[1]) // 2)}, dots = {int(bounds[2]) // 2}",
            problem_text(case.removesuffix("_half")),
        )
    if (whole := case.removesuffix("_half")) in THREE_LOOPS:
        return _rescaled(problem_text(whole), 1, 2)
    family, _, rank = case.partition("_rank_")
    for model in REDUCTIONS:
        model_family, _, model_rank = model.partition("_rank_")
        if family == model_family and re.fullmatch("[1-9][0-9]*", rank):
            return _rescaled(problem_text(model), int(rank), int(model_rank))
    raise ValueError(f"there is no case {case!r}; the choices are {', '.join(stored)}, with any rank")


def point_text(case: str) -> str:
    """The argument of `--at`: the case's own point, or else a random one that is always the same."""
    if stored := tomllib.loads(_POINTS.read_text("utf-8")).get(case):
        return stored
    draws, names = random.Random(0), read_problem(tomllib.loads(problem_text(case))).parameters
    return ",".join(f"{name}={draws.randrange(1, POINT_PRIME)}" for name in names)


def _rescaled(text: str, rank: int, old_rank: int) -> str:
    targets = [
        [index if index > 0 else -(-index * rank // old_rank) for index in target]
        for target in tomllib.loads(text)["decompose"]["targets"]
    ]
    return re.sub(r"(?m)^targets = [-\d\s,\[\]]*\]$", f"targets = {targets}", text)
