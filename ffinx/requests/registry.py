"""Every kind of request, in the order of their results."""

from ffinx.model.problems import Request
from ffinx.requests.decompose import Decompose
from ffinx.requests.derive import Derive
from ffinx.requests.intersect import Intersect
from ffinx.requests.operator import Operator

KINDS: tuple[type[Request], ...] = (Intersect, Decompose, Derive, Operator)
