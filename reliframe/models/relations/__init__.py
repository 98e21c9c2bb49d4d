"""How stress speeds up ageing."""

from reliframe.models.relations.base import Relation
from reliframe.models.relations.factor import Factor
from reliframe.models.relations.inverse_power import InversePower
from reliframe.models.relations.log_linear import LogLinear
from reliframe.models.relations.step import Step
from reliframe.models.relations.temperature import Arrhenius, Eyring

__all__ = ["Arrhenius", "Eyring", "Factor", "InversePower", "LogLinear", "Relation", "Step"]
