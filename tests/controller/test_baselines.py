import numpy as np
import pytest
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import myoloop
from myoloop._evaluation import lda
from myoloop._evaluation.person import Person
from myoloop._training.settings import Method, Settings
from myoloop._training.takes import Gathered
from myoloop._training.untrained import with_method
from myoloop_sim.wearer import Wearer
from support.synthetic import MOVEMENTS, takes_of, trained


def person_of(takes, **settings):
    return Person(Gathered(takes, 200, "someone"), Settings(**settings), 5)


def test_the_four_features_are_those_of_hudgins():
    window = 10 + np.array([[1.0], [3], [-2], [-4], [2]])
    assert lda.hudgins_features(window).ravel().tolist() == [2.4, 15, 2, 2]


@pytest.mark.parametrize("preset", ["myo", "envelope"])
def test_lda_chooses_as_scikit_learn_does(preset):
    rng = np.random.default_rng(0)  # gains so alike that the choices are close
    gains = {movement: rng.uniform(1, 1.2, 4) for movement in MOVEMENTS}
    samples = [(m, gains[m] * rng.normal(size=(400, 4))) for m in MOVEMENTS * 2]
    person = person_of([myoloop.Take(m, x) for m, x in samples], preset=preset)

    def features(cut):
        windows = (cut.values[start : start + 40] for start in range(0, 361, 8))
        is_raw = preset == "myo"
        return [lda.hudgins_features(w).ravel() if is_raw else abs(w).mean(0) for w in windows]

    taught, tested = person.cuts[:5], person.cuts[5:]
    inputs = np.vstack([features(cut) for cut in taught])
    model = LinearDiscriminantAnalysis().fit(inputs, np.repeat(range(5), 46))
    labels = np.array([person.labels[cut] for cut in taught])
    expected = labels[model.predict(np.vstack([features(cut) for cut in tested]))]
    found = np.vstack([lda.fit(person, taught, None)(cut) for cut in tested])
    assert len(np.unique(expected, axis=0)) == 5
    assert (found == expected).all(axis=1).mean() > 0.99


def test_lda_bears_a_flat_channel_and_leaves_out_windows_with_lost_samples():
    takes = takes_of(Wearer())
    for take in takes:
        take.samples[:, 3] = 7
    takes[6].samples[300] = np.nan
    person = person_of(takes)
    classify = lda.fit(person, person.cuts[:5], None)
    assert classify(person.cuts[6]).tolist() == [[0, 1]] * (len(classify(person.cuts[7])) - 5)


@pytest.mark.parametrize("method", ["lda", "svm"])
def test_a_baseline_cannot_be_trained_to_wear(method):
    with pytest.raises(myoloop.MyoloopError, match=f"only in evaluate .--methods {method}"):
        myoloop.train(takes_of(Wearer()), 200, method=method)


@pytest.mark.parametrize(("old", "new"), [("ridge", "hybrid"), ("hybrid", "synergy")])
def test_records_of_another_window_are_not_reused(old, new):
    with pytest.raises(myoloop.MyoloopError, match=f"does not keep what {new} trains on"):
        with_method(trained(old), Method(new))
