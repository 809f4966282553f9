"""What the page's controls are told: which there are, and how they stand."""

from allerta.batch.loading import short_name
from allerta.core import Model
from allerta.core.inspection import TICK_METHODS, agent_classes_of, parameters_of
from allerta.web.describe import describe_model, live_parameters, names_reached
from allerta.web.drawing.choices import Choices
from allerta.web.live_run import LiveRun
from allerta.web.messages import Message
from allerta.web.settings import MAX_UPLOAD_BYTES, Settings, spelled_with_seed


def model_message(model: type[Model], offered: list[str], reloaded: bool) -> Message:
    return {
        "maxUpload": MAX_UPLOAD_BYTES,
        "name": short_name(model),
        "offered": offered,
        "reloaded": reloaded,
        **describe_model(model, live_parameters(model, agent_classes_of(model))),
    }


def values_message(settings: Settings, choices: Choices, run: LiveRun | None) -> Message:
    chosen = spelled_with_seed(settings.values, settings.seed)
    in_the_run = spelled_with_seed(run.values, run.plan.seed) if run else chosen
    return {
        "values": chosen,
        "options": {
            name: list(settings.options(parameter))
            for name, parameter in parameters_of(settings.model).items()
        },
        "shown": [*settings.shown(_names_read_by(settings.model)), "seed"],
        "waiting": [name for name in chosen if chosen[name] != in_the_run[name]],  # for a setup
        "choices": vars(choices),
        "link": settings.link(short_name(settings.model), choices.made()),
    }


def _names_read_by(model: type[Model]) -> set[str]:
    return names_reached(["validate", "setup", *TICK_METHODS], (model, *agent_classes_of(model)))
