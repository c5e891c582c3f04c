from . import simulate as simulate
from ._activity.activity import Activity as Activity
from ._activity.population import population_activity as population_activity
from ._base.errors import BinningWarning as BinningWarning
from ._base.errors import FitWarning as FitWarning
from ._base.errors import MatchError as MatchError
from ._base.errors import MRWarning as MRWarning
from ._base.errors import NoEstimateError as NoEstimateError
from ._base.errors import ShortDataWarning as ShortDataWarning
from ._estimation.checks import Check as Check
from ._estimation.checks import Verdict as Verdict
from ._estimation.estimate import estimate as estimate
from ._estimation.fit import Fit as Fit
from ._estimation.result import Estimate as Estimate
from ._estimation.settings import Settings as Settings
from ._inference.calibrated import CalibratedChecks as CalibratedChecks
from ._inference.calibrated import calibrated_checks as calibrated_checks
from ._inference.confidence import confidence_interval as confidence_interval
from ._inference.difference import Difference as Difference
from ._inference.difference import compare_estimates as compare_estimates
from ._inference.interval import Interval as Interval

__version__: str
