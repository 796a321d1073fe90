"""The keys of Kira's files that change what is asked. Others steer Kira's own solver, and are passed over."""

import warnings
from collections.abc import Collection

from ffinx.reading.messages import closest
from ffinx.reading.sources.keys import Entry

FAMILY_KEYS = (
    "name",
    "loop_momenta",
    "top_level_sectors",
    "propagators",
    "cut_propagators",
    "zero_sectors",
    "symbolic_ibp",
)
KINEMATICS_KEYS = (
    "incoming_momenta",
    "outgoing_momenta",
    "momentum_conservation",
    "kinematic_invariants",
    "scalarproduct_rules",
    "symbol_to_replace_by_one",
)
# Older jobs say select_masters, and either key may stand under select_integrals too.
MASTERS_KEYS = ("preferred_masters", "select_masters")
SELECTION_KEYS = ("select_mandatory_list", "select_mandatory_recursively", "extra_relations", *MASTERS_KEYS)
JOB_KEYS = (
    "reduce",
    "select_integrals",
    "extra_relations",
    "numerical_points",
    "input_system",
    "select_masters_reduction",
    "set_zero_sectors",
    *MASTERS_KEYS,
)
_HOMES = {
    **dict.fromkeys(SELECTION_KEYS, "under select_integrals"),
    **dict.fromkeys(JOB_KEYS, "in a job reduce_sectors"),
    **dict.fromkeys(FAMILY_KEYS, "in a family of integralfamilies.yaml"),
    **dict.fromkeys(KINEMATICS_KEYS, "under kinematics in kinematics.yaml"),
}
# These look like keys that matter.
_HARMLESS = ("check_masters", "sector_selection", "magic_relations", "reduce_user_defined_system")


def check_keys(table: Entry, keys: Collection[str]) -> None:
    """Refuse a slip in one of the table's keys. Warn of a key that is misplaced, or spelled loosely."""
    for key in map(str, table.table()):
        if key in keys or key in _HARMLESS:
            continue
        if key in _HOMES:
            hint = f"it belongs {_HOMES[key]}"
        elif match := closest(key, keys, cutoff=0.85):
            raise table.error(f"unknown key {key[:40]!r}; did you mean {match}?")
        elif match := closest(key, _HOMES, cutoff=0.7) or _begun_by(key, keys):
            hint = f"did you mean {match}, {_HOMES.get(match, 'here')}?"
        else:
            continue
        warnings.warn(f"{table.where}: the key {key[:40]!r} is passed over; {hint}", stacklevel=1)


def _begun_by(word: str, keys: Collection[str]) -> str | None:
    """The key that a word such as cuts stands for."""
    return next((key for key in keys if key.startswith(word.removesuffix("s") + "_")), None)
