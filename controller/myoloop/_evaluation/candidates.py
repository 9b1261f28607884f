"""A method with a training set, and what it outputs for takes that it was not trained on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from myoloop._base.errors import blamed_on
from myoloop._device.platforms.virtual import VirtualDevice
from myoloop._evaluation import svm
from myoloop._evaluation.person import Person, Picks, Table, decoded
from myoloop._training.cuts import Cut, teach
from myoloop._training.methods import LEARNERS, TRAITS, WITH_KERNEL
from myoloop._training.settings import Method
from myoloop._training.untrained import with_method

SVM = "svm"
ALL_METHODS = (*TRAITS, SVM)
WITH_SIGMA = (*WITH_KERNEL, SVM)
ALL_CHANNELS = "all"


@dataclass(frozen=True)
class TrainingSet:
    let: str | None = None
    alphas_of: str | None = None  # "self" or "others"
    is_recorded: bool = False

    @property
    def needs_combinations(self) -> bool:
        return self.is_recorded or self.alphas_of == "self"


TRAINING_SETS = {
    "single": TrainingSet(),
    "let-paper": TrainingSet("paper"),
    "let-single": TrainingSet("single", "self"),
    "let-multi": TrainingSet("multi", "self"),
    "let-single-others": TrainingSet("single", "others"),
    "let-multi-others": TrainingSet("multi", "others"),
    "recorded": TrainingSet(is_recorded=True),
}


@dataclass(frozen=True)
class Candidate:
    method: str
    training: str
    sigma: float | None = None
    channels: str = ALL_CHANNELS  # the name of a selection


@dataclass(frozen=True)
class Trial:
    """One fold of one person."""

    person: Person
    others: Sequence[Person]
    fold: int
    picks: Picks
    seed: int
    field: str  # raw or intent


def outputs(candidate: Candidate, trial: Trial) -> Iterator[tuple[Cut, Table]]:
    person, is_svm = trial.person, candidate.method == SVM
    training = TRAINING_SETS[candidate.training]
    is_taught = (
        training.is_recorded and not is_svm and TRAITS[candidate.method].adapts_to_combinations
    )
    recorded = person.recorded(trial.fold, training.is_recorded and not is_taught, trial.picks)
    tested = person.tested_in(trial.fold)
    with blamed_on(person.name):
        untrained = with_method(recorded, _method(candidate, trial))
        if is_svm:
            predict = svm.fit(untrained, candidate.sigma)
            return ((cut, predict(person.amplitudes(cut, trial.picks))) for cut in tested)
        device = VirtualDevice(untrained, is_supervised=False)
        trained = device.train()
    if is_taught:
        teach(device, trained, list(filter(person.is_combination, person.trained_in(trial.fold))))
        trained = device.train()
    return decoded(trained, tested, trial.field)


def _method(candidate: Candidate, trial: Trial) -> Method:
    training = TRAINING_SETS[candidate.training]
    sources = []
    if training.alphas_of == "self":
        sources = [trial.person.recorded(trial.fold, True, trial.picks)]
    elif training.alphas_of == "others":
        sources = [other.recorded(None, True) for other in trial.others]
    name = "ridge" if candidate.method == SVM else candidate.method
    is_never_cued = name in LEARNERS and not TRAITS[name].adapts_to_combinations
    return Method(
        name,
        trial.seed,
        sigma=candidate.sigma if name in WITH_KERNEL else None,
        memory_s=0 if is_never_cued else None,
        let=training.let,
        alphas_from=sources,
    )
