"""Experiments: many runs of a model, their results, and plots of them."""

from allerta.batch.analysis.calibration import calibrate
from allerta.batch.analysis.comparison import compare
from allerta.batch.analysis.sensitivity import sensitivity
from allerta.batch.experiment import Experiment
from allerta.batch.plots import plot_results
from allerta.batch.results.reading import read_results

__all__ = ["Experiment", "calibrate", "compare", "plot_results", "read_results", "sensitivity"]
