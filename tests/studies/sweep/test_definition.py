import re

import pytest

import mcopt
from mcopt.studies.sweep.definition import read_definition
from tests.problem.rings import ring
from tests.small_cases import triangle
from tests.studies.sweeps import SMALL

ONE = 'instances = "a.json"\n'


@pytest.fixture
def define(tmp_path):
    triangle(name="a").save(tmp_path / "a.json")

    def read(text, encoding="utf-8"):
        (tmp_path / "study.toml").write_text(text, encoding=encoding)
        return read_definition(tmp_path / "study.toml")

    return read


def test_the_defaults_fix_the_threads(define):
    [run] = define(ONE).runs
    assert run.settings == mcopt.Settings(time_limit=60, threads=1)
    assert run.subject.instance == triangle(name="a")


def test_senseless_and_repeated_combinations_are_counted(define):
    study = define(ONE + 'trees = ["original", "any"]\nk = [2, 3, 3]\nmethod = ["auto", "anneal"]')
    assert [(r.settings.trees, r.settings.k, r.settings.method) for r in study.runs] == [
        *(("original", k, method) for k in (2, 3) for method in ("auto", "anneal")),
        ("any", 4, "auto"),
    ]
    assert study.skipped == {"anneal has no candidates under any": 3, "the same as another run": 4}


def test_a_sweep_overrides_the_keys_above(define):
    study = define(
        ONE + 'extra_depth = [0, "none"]\ntime_limit = 5\n[[sweep]]\n'
        '[[sweep]]\nextra_depth = 1\nseed = [2, 3]\ntime_limit = "none"\niterations = 9'
    )
    chosen = [run.settings for run in study.runs]
    assert [(s.limits.extra_depth, s.seed, s.time_limit, s.iterations) for s in chosen] == [
        (0, 1, 5, None),
        (None, 1, 5, None),
        (1, 2, None, 9),
        (1, 3, None, 9),
    ]


def test_generator_settings_take_lists(define):
    study = define("[[instances]]\nnodes = 6\nedges = 12\nrequests = [2, 3]\nseed = [4, 5]")
    assert [each.instance for each in study.subjects] == [
        mcopt.generate(
            nodes=6, edges=12, requests=n, seed=s, name=f"random-6-12-requests{n}-seed{s}"
        )
        for n in (2, 3)
        for s in (4, 5)
    ]


def test_every_file_is_relative_to_the_study_file(define, tmp_path):
    (tmp_path / "net.csv").write_text("source,target\nA,B\nB,C\n")
    (tmp_path / "tv.csv").write_text("root,destinations,bandwidth\nA,C,4\n")
    read, drawn = define(
        'instances = [{file = "net.csv", requests = "tv.csv", capacity = 10, duplex = true},\n'
        '{network = "net.csv", requests = 5, capacity = 10, bandwidths = [2]}]'
    ).subjects
    options = {"requests": tmp_path / "tv.csv", "capacity": 10, "duplex": True}
    assert read.instance == mcopt.read(tmp_path / "net.csv", **options)
    assert [request.bandwidth for request in drawn.instance.requests] == [2] * 5


def test_instances_of_one_name_are_told_apart_and_equal_ones_are_not():
    study = read_definition({"instances": [triangle(), triangle(capacity=20), triangle()]})
    assert [each.label for each in study.subjects] == ["instance", "instance (2)"]
    assert study.skipped == {"the same as another run": 1}


def test_the_key_of_a_run_is_part_of_the_folder_format():
    [run] = read_definition({"instances": triangle(), "time_limit": 60.0}).runs
    assert run.stem == "instance-original-k4-auto-seed1-4b624dfc8abe"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_reads_the_same(define, encoding):
    text = ONE + "k = [1, 2]\n"
    assert define(text.replace("\n", "\r\n"), encoding) == define(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ONE + "seeds = [1]", "unknown key 'seeds'; did you mean 'seed'?"),
        (ONE + "K = 2", "did you mean 'k'?"),
        (ONE + "time-limit = 2", "did you mean 'time_limit'?"),
        (ONE + "zzz = 2", "the keys are instances, trees"),
        (ONE + "[[sweep]]\nmethods = 'auto'", "sweep[0]: unknown key 'methods'; did you mean"),
        (ONE + "sweep = [1]", "sweep[0]: should be a table"),
        (ONE + "k = [1, 0]\nmethod = 'fast'", "got 0\n"),
        (ONE + "k = true", "k: should be a whole number"),
        (ONE + "k = []", "k: the list is empty"),
        (ONE + "time_limit = [1, 2]", "time_limit: takes one value"),
        (ONE + "time_limit = nan", "time_limit: should be a finite number"),
        (ONE + "max_hops = -1", "max_hops: should be greater"),
        (ONE + "trees = 'any'\nmethod = 'anneal'", "nothing to run"),
        (ONE + "version = 3", "upgrade to a newer mcopt"),
        (ONE + "method = anneal", 'line 2, column 10); text needs "quotes"'),
        (ONE + "method = \u201cauto\u201d", "quotes must be plain"),
        ('instances = "C:\\data\\a.json"', "write paths with /"),
        (ONE + "k =\xa02", "special space"),
        ("```toml\n" + ONE, "in '```toml'"),
        ("k = 2", "instances: is required"),
        ("instances = ['a.jsn']", "no such file; did you mean 'a.json'?"),
        ("instances = [3]", "instances[0]: should be a file's name or a table"),
        ("instances = {file = 3}", "file: should be a file's name"),
        ("instances = {fil = 'a.json'}", "did you mean 'file'?"),
        ("instances = {file = 'a.json', duplex = 'no'}", "duplex: should be true or false"),
        ("instances = {nodes = 5, edges = 8}", "'requests'"),
        ("instances = {nodes = 5, edges = 7, requests = 1}", "even number of edges"),
        ("[[instances]]\nfile = 'a.json'\nk = 2", "move it above"),
    ],
)
def test_bad_input_names_the_file_the_place_and_the_cause(define, text, message):
    with pytest.raises(mcopt.InputError, match=re.escape(message)) as error:
        define(text)
    assert all("study.toml: " in problem for problem in error.value.problems)


def test_a_vast_grid_is_refused_before_it_is_listed():
    with pytest.raises(mcopt.TooLargeError, match="99,900,000 combinations"):
        read_definition({"instances": SMALL, "k": range(1, 1000), "seed": range(100_000)})


def test_protection_is_swept_on_the_family_that_suits_it(define):
    study = define(ONE + 'protect = ["none", "span", "node"]\nmethod = ["auto", "anneal"]')
    assert [(r.settings.protect, r.settings.trees, r.settings.method) for r in study.runs] == [
        (None, "original", "auto"),
        (None, "original", "anneal"),
        ("span", "any", "auto"),
        ("node", "any", "auto"),
    ]
    assert study.skipped == {"method anneal cannot protect, as pairs come from any": 2}
    with pytest.raises(mcopt.InputError, match="nothing to run: trees original cannot protect"):
        read_definition({"instances": ring(protect="span"), "trees": "original"})


def test_a_run_is_done_again_only_for_fields_that_it_reads():
    def key(instance, **settings):
        return read_definition({"instances": instance, **settings}).runs[0].key

    labelled = ring(edges={"AB": {"tags": ["red"], "risks": ["duct"]}}, units={"rate": "Mbit/s"})
    assert key(labelled) == key(ring()) != key(ring(closed="B"))
    assert key(labelled, protect="span") != key(ring(), protect="span")
    avoiding = labelled.change_request("tv", avoid=["red"])
    assert key(avoiding) != key(avoiding.change_edge("BC", tags=["red"]))


def test_generated_instances_take_the_import_options(tmp_path):
    (tmp_path / "net.csv").write_text("Von,Nach\nKeld,Moor\nMoor,Tarn\n")
    common = {"requests": 2, "capacity": 10, "duplex": True, "max_links": 3}
    own = {"network": tmp_path / "net.csv", "columns": "Von=source,Nach=target"}
    study = read_definition({"instances": [common | own, common | {"nodes": 4, "edges": 8}]})
    assert [each.instance.duplex for each in study.subjects] == [True, True]
    assert {edge.max_links for each in study.subjects for edge in each.instance.edges} == {3}


def test_the_settings_of_annealing_are_swept_in_its_runs_alone():
    keys = {"instances": triangle(), "method": ["auto", "anneal"]}
    tables = [{"energy": ["links", "spread"]}, mcopt.Annealing(until_frozen=True)]
    runs = read_definition(keys | {"annealing": tables}).runs
    labels = [run.settings.annealing and run.settings.annealing.label for run in runs]
    assert labels == [None, None, "spread", "links, until frozen"]
    assert runs[:2] == read_definition(keys).runs
    with pytest.raises(mcopt.InputError, match="annealing: is for the method anneal"):
        read_definition(keys | {"method": "auto", "annealing": tables})
