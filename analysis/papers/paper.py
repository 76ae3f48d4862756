"""Run one of the papers."""

import importlib

from ...scenarios.errors import InputError, silenced
from .paper_result import Paper
from .recomputation import Recomputation

# Each paper's module and citation.
PAPERS = {
    "ekin-2022": (
        "ekin",
        "Ekin (2022), An Application on Demand Forecasting and Stock Control for Aircraft"
        " Components",
    ),
    "jung-kim-2020": (
        "jung_kim",
        "Jung and Kim (2020), Safety Critical I&C Component Inventory Management Method for"
        " Nuclear Power Plant using Linear Data Analysis Technic",
    ),
    "ibrahim-2015": (
        "ibrahim",
        "Ibrahim et al. (2015), Risk Based Prediction Technique on Critical Spare Parts"
        " Requirement for Plant Producer",
    ),
    "liu-2015": (
        "liu",
        "Liu et al. (2015), Application of a Combined Model to Spare Parts Consumption Prediction",
    ),
    "oke-2015": (
        "oke",
        "Oke et al. (2015), A Robust Regression Approach for Excess/Shortage Spare Parts"
        " Cost Estimation",
    ),
}


def paper(name: str) -> Paper:
    """Recompute a paper's tables beside the printed ones, and simulate its advice."""
    if name not in PAPERS:
        raise InputError(f"unknown paper {name!r}; choose from {', '.join(PAPERS)}")
    book = Recomputation(name)
    with silenced():  # a paper's flaws are given as findings, once
        importlib.import_module(f".{PAPERS[name][0]}", __package__).work(book)
    return Paper(book, PAPERS[name][1])
