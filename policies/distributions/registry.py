"""The distributions that can be named in a scenario or on the command line."""

from .base import DemandDistribution
from .gamma import Gamma
from .negative_binomial import NegativeBinomial
from .normal import Normal
from .poisson import Poisson
from .polya_aeppli import PolyaAeppli

FAMILIES: dict[str, type[DemandDistribution]] = {
    "poisson": Poisson,
    "negative_binomial": NegativeBinomial,
    "polya_aeppli": PolyaAeppli,
    "normal": Normal,
    "gamma": Gamma,
}
# `empirical` comes from outcomes and not from moments; `auto` is the forecaster's own choice.
NAMES = (*FAMILIES, "empirical", "auto")
