"""The columns that set a whole process beside the same process of an earlier ffinx."""

from .bench import Bench
from .processes import NoFigureError, OutOfTimeError
from .report import Row, cell
from .section import require_equal

EARLIER_COLUMNS = "Earlier, s|Speed-up"
EARLIER_METHOD = "The earlier ffinx is the one that `--earlier` names, and the answers are compared."


def beside_earlier(bench: Bench, case: str, jobs: int = 1, at_a_point: bool = False) -> Row:
    """That the earlier ffinx gives no answer is a result, and leaves the rest of the row standing."""
    if not bench.earlier:
        return ["", ""]
    ours = bench.solved(case, jobs=jobs, at_a_point=at_a_point)
    try:
        theirs = bench.solved(case, jobs=jobs, ffinx=bench.earlier, at_a_point=at_a_point)
    except OutOfTimeError as error:
        return [str(error), f"over {cell(bench.runner.timeout / ours.seconds)}"]
    except NoFigureError as error:
        return [f"no answer: {error}", ""]
    require_equal(ours.digest(), theirs.digest())
    return [theirs.seconds, theirs.seconds / ours.seconds]
