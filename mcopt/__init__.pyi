# The public names. Type checkers read this file, and so does lazy_loader at run time.

from .formats.plan_json import read_plan as read_plan
from .formats.reading import read as read
from .methods.models.building import build_model as build_model
from .methods.models.building import export as export
from .methods.models.other_solvers import plan_from_model as plan_from_model
from .methods.models.solving import solve_model as solve_model
from .problem.checking.checker import check as check
from .problem.checking.evaluation import evaluate as evaluate
from .problem.errors import InputError as InputError
from .problem.errors import Interrupted as Interrupted
from .problem.errors import McoptError as McoptError
from .problem.errors import McoptWarning as McoptWarning
from .problem.errors import SolverError as SolverError
from .problem.errors import TooLargeError as TooLargeError
from .problem.records.annealing import Annealing as Annealing
from .problem.records.generator import generate as generate
from .problem.records.instance import Edge as Edge
from .problem.records.instance import Instance as Instance
from .problem.records.instance import Limits as Limits
from .problem.records.instance import LinkType as LinkType
from .problem.records.instance import Node as Node
from .problem.records.instance import Request as Request
from .problem.records.instance import Units as Units
from .problem.records.plan import Plan as Plan
from .problem.records.plan import Progress as Progress
from .problem.records.plan import Settings as Settings
from .report.figures.maps import plot_candidates as plot_candidates
from .report.figures.maps import plot_plan as plot_plan
from .report.figures.plots import plot_comparison as plot_comparison
from .report.figures.plots import plot_convergence as plot_convergence
from .report.figures.plots import plot_trace as plot_trace
from .report.figures.plots import plot_tradeoff as plot_tradeoff
from .report.writer import write_report as write_report
from .solve import solve as solve
from .studies.comparison import compare as compare
from .studies.sweep.running import study as study
from .studies.tradeoffs import tradeoff as tradeoff
from .trees.families.baseline import shortest_path_plan as shortest_path_plan
from .trees.listed.candidates import candidate_trees as candidate_trees
from .trees.listed.candidates import shortest_paths as shortest_paths
from .trees.listed.candidates import trees_from_paths as trees_from_paths

__version__: str
