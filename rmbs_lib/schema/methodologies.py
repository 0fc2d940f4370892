"""The methodologies. Each name is a section of the deal file, a package of `rmbs_lib` and a folder of parameters."""

from .creditreform import CreditreformParameters
from .dbrs import DbrsParameters
from .parameters import Values
from .scope import ScopeParameters

PARAMETER_TYPES: tuple[type[Values], ...] = (ScopeParameters, DbrsParameters, CreditreformParameters)
TITLES = {kind.folder: kind.title for kind in PARAMETER_TYPES}
METHODOLOGIES = tuple(TITLES)
