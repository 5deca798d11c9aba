"""Small files for the readers' tests, and short ways to state what they should give."""

import warnings

import pytest

import mcopt

LINKS = """source,target,cost
Zürich,Bern,2
Zürich,Basel,2
Bern,Basel,1
Bern,Genève,3
Basel,Genève,5
"""
REQUESTS = """id,root,destinations,bandwidth
news,Zürich,Basel;Genève,2.5
sport,Zürich,Bern;Basel,8
"""
DEMAND = [("news", "Zürich", ("Basel", "Genève"), 2.5), ("sport", "Zürich", ("Bern", "Basel"), 8)]


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def ends(instance):
    return [(edge.source, edge.target) for edge in instance.edges]


def per_link(instance, field):
    """A field of each two-way link's forward edge."""
    return [getattr(edge, field) for edge in instance.edges[::2]]


def spans_of(instance):
    """The ends of each span's first edge, as in `A-B B-C`."""
    firsts = {edge.span: edge for edge in reversed(instance.edges)}
    return " ".join(f"{e.source}-{e.target}" for e in instance.edges if firsts[e.span] is e)


def names(instance):
    return [node.id for node in instance.nodes]


def demand(instance):
    return [(each.id, each.root, each.destinations, each.bandwidth) for each in instance.requests]


def with_warnings(action, *args, **options):
    """The result, and the text of the warnings on the way."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = action(*args, **options)
    return result, "\n".join(str(warning.message) for warning in caught)


def problems(action, *args, **options):
    with pytest.raises(mcopt.InputError) as caught:
        with_warnings(action, *args, **options)
    return caught.value.problems


class Reader:
    """Reads text as the content of a file, in the current folder so that messages are short."""

    def __init__(self, folder, name, **defaults):
        self._folder, self._name, self._defaults = folder, name, defaults
        self.said = ""

    def __call__(self, content, requests=None, **options):
        path = saved(self._folder, self._name, content).name
        if requests is not None:
            options["requests"] = saved(self._folder, "requests.csv", requests).name
        instance, self.said = with_warnings(mcopt.read, path, **self._defaults | options)
        return instance

    def problems(self, content, requests=None, **options):
        return problems(self, content, requests, **options)

    def problem(self, content, requests=None, **options):
        [only] = self.problems(content, requests, **options)
        return only
