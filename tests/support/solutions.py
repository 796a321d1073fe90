"""Made-up solutions, from matrices nested as in JSON."""

from dataclasses import fields

from ffinx.exact.solution import Solution


def solution_of(problem, masters=None, **given):
    tables = []
    for table in problem.tables(masters or ()):
        if (value := given.get(table.key)) is not None:
            name = int(table.name) - 1 if table.name.isdecimal() else table.name
            tables.append((table, value[name] if table.name else value))
    details = {field.name: given[field.name] for field in fields(Solution) if field.name in given}
    return Solution(problem, masters, tables, **details)


def changed(solution, **changes):
    kept = {field.name: getattr(solution, field.name) for field in fields(Solution) if field.name != "tables"}
    return solution_of(
        **kept | {table.key: solution.value(table.key) for table, _ in solution.tables} | changes
    )
