"""Shorthand for tests on the simulated instrument."""

from heliospec_core import record as records


def logged(link, kind=None):
    """The records in an instrument's log, or those of one kind."""
    data = []
    state = link.greet()
    while (after := state["first"] - 1 + len(data)) < state["last"]:
        link.ask("read", after=after, limit=64, on_record=data.append)
    return [record for record in map(records.decode, data) if kind in (None, record.kind)]


def faults(link):
    """The (part, cause) of each fault that an instrument has logged."""
    return [(item.fields["part"], item.fields["cause"]) for item in logged(link, records.FAULT)]
