"""Decks over ground, and the gains and warnings that they give."""

import numpy as np

import reactenna as ra
from reactenna.study.checks import check_study
from tests.helpers.decks import deck_study
from tests.support import study_of

RAISED = "GW 1 11 0 0 3 .6 .3 13 .002\nGW 2 11 4 1 4 5 -8 6 .002\nGE 0\n"
AT_14 = "EX 0 1 1 0 1 0\nFR 0 1 0 0 14 0\n"


def gains(folder, deck, theta, phi, **antenna):
    array = ra.extract(study_of(deck_study(folder, deck, antenna), folder))
    accepted = 1 - abs(array.network.s[0, 0, 0]) ** 2
    return 10 * np.log10(np.sum(np.abs(array.patterns(theta, phi)[0, 0]) ** 2, axis=-1) / accepted)


def warnings_of(folder, deck, **antenna):
    return " ".join(check_study(study_of(deck_study(folder, deck, antenna), folder)))
