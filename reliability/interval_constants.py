"""Every constant behind the 95% interval of Pf, with its reason.

The first group is statistics. The others are engineering allowances, chosen by judgement and not fitted one by one.
The surrogate benchmark measures the coverage that they give together (docs/performance.md): run it after a change.
"""

import math

from scipy.special import ndtri

# Confidence

# The two ends of a 95% interval, and the standard normal's value at the upper one.
LOWER_QUANTILE, UPPER_QUANTILE = 0.025, 0.975
Z_95 = float(ndtri(UPPER_QUANTILE))
# An event not seen in n trials has a probability below 3/n, with 95% confidence: −ln 0.05 ≈ 3.
RULE_OF_THREE = 3

# Sampling

# The default COV of a sampled Pf. An error of 10% is then five standard errors.
TARGET_COV = 0.02
# With fewer effective failures than this, weighted samples say little about their own variance.
FEW_FAILURES = 20
# With fewer effective families of Markov chains than this, their spread is a poor guide to the variance.
FEW_FAMILIES = 5
# A surrogate is sampled to these COVs, for one Pf and for a level of a curve: small beside its own error.
FINAL_COV, CURVE_COV = 0.004, 0.01
# One Pf is sampled no more finely than to this share of the checks' error, which widens the two together by 3%.
SAMPLING_SHARE = 0.25

# The range of a surrogate

# β = 7. A surrogate says nothing useful about anything rarer, which is reported as zero with an upper bound.
LEAST_PROBABILITY = 1e-12
# That bound is β = 6, which allows the surrogate an error of one unit of β.
NO_FAILURE_BOUND = 1e-9

# Validation by fresh solves

# Learning stops when the checks' 95% half-width is this share of Pf.
TOLERANCE = 0.11
# Plans aim at this share of the tolerance, so that bad luck seldom costs a second set of checks.
TOLERANCE_SHARE = 0.75
# With fewer checks, Student's factor climbs steeply and a mechanism that holds a fifth of Pf is often missed.
LEAST_CHECKS = 5
# In a field, now and then a sample has a slide of its own, far below every plane. A few checks would show none.
LEAST_FIELD_CHECKS = 24
# A surrogate is rejected if its scatter calls for this many times the checks made: their interval was narrow by luck.
MOST_CHECKS_RATIO = 2.5
# Checks lie where the margin's distribution function is within this share of Pf. Were they exactly on the limit
# state, an output rounded to two decimals would be rounded the same way at each.
CHECK_BAND = 0.2
# Past this scatter in ln Pf, the residuals are too large to be turned into factors on Pf one by one.
MOST_SCATTER = 0.5
# A surrogate is rejected if, across the checks, the model rises less than this share as much as it does, and Student's
# test at this quantile says that is no chance. The correction takes the two to rise alike.
LEAST_SLOPE, SLOPE_QUANTILE = 0.5, 0.995
# A few checks miss small corners of the limit state, so no half-width of ln Pf is less than this.
LEAST_ERROR = 0.015
# With no calls left to look for it, a second failure region as likely as the first cannot be ruled out.
UNEXPLORED_ERROR = math.log(2)
# Meta-model importance sampling cannot trust its variance until it has met this many misclassified samples.
LEAST_MISCLASSIFIED = 20
# A few checks may by chance have just the slides that were predicted, so an area is unsure by at least this share.
LEAST_AREA_ERROR = 0.05

# A rounded output

# Rounding hides on which side of its limit a value lay, by half a step, and a quarter more is allowed for the fit.
ROUNDING_HALF_WIDTH = 0.75
# It takes this many repeated values to suspect rounding, and steps of this many units of β for it to matter.
LEAST_TIES, LEAST_ROUNDING_STEP = 2, 0.003

# Extrapolation

# The members' standard deviation in g counts this many times, as for a 95% interval of a normal error.
MEMBER_DEVIATIONS = 2
# At x standard deviations outside the trained region, g may be out by this times x² units of β: a curvature of 0.5.
EXTRAPOLATION_ERROR = 0.25

# Fragility curves

# A curve spans decades, so each of its points may be this much less precise than a single Pf.
CURVE_TOLERANCE_RATIO = 1.2
# Each level's interval draws on about this many checks: its own and those of its neighbours.
SHARED_CHECKS = 8
# A level has only two checks of its own, so its interval claims less than a single run's.
LEAST_CURVE_ERROR = 2 * LEAST_ERROR
# A neighbour's error need not be this level's. So this multiple of the checks' RMSE is taken as a bias of g: half
# where they validated the level, and twice where they did not.
VALIDATED_BIAS, UNVALIDATED_BIAS = 0.5, 2.0
# Members err alike where there are no solves, so at a level with no checks their spread counts this many times.
UNCHECKED_SPREAD = 3

# Systems and measurements

# A system's surrogates, and those weighted by measurements, are sampled to these COVs: small beside their own error.
SYSTEM_COV, POSTERIOR_COV = 0.01, 0.015
# Modes that could together change Pf by no more than this share are added, and their bounds are the interval.
NEGLIGIBLE_OVERLAP = 0.005
# A surrogate serves under other statistics while its interval is no wider than this ratio, from end to end.
WIDEST_REUSED_INTERVAL = 1.8

# The mesh

# Each mesh has this many times the elements of the one before.
MESH_REFINEMENT = 3.0
# On an adapted mesh the error falls about as 1/elements, so this much of the last step is still to come.
REMAINING_ERROR = 1 / (MESH_REFINEMENT - 1)
# A slip band that the mesh was not fitted to stays an element wide, so there the error falls only as 1/√elements.
REMAINING_ERROR_UNFITTED = 1 / (math.sqrt(MESH_REFINEMENT) - 1)
# A flow in time costs far more on a finer mesh, so each of its meshes has only this many times the elements of the one
# before. Its steps shorten as its elements do, so the last has both halved.
REFINEMENT_IN_TIME = 2.0
# That halves the error at a wetting front, and quarters it elsewhere. So from a third to the whole of the change is
# still to come. This share is taken, and is also its half-width, as the finer meshes are not nested.
REMAINING_ERROR_IN_TIME = 2 / 3
# The first of the two refinements then removes from 0.29 to 0.5 of the error, so this many times its change is left.
REMAINING_AFTER_ONE_IN_TIME = 1.5
# A last step above this share of the output is too large for those rates to be relied on.
MOST_LAST_STEP = 0.03
# Points of the limit state that are solved beside the design point, to see how the bias varies along it.
OTHER_MESH_POINTS = 2
# So few may agree by chance, so the bias is taken to vary by at least this share of itself.
LEAST_BIAS_VARIATION = 0.15
# A design point's random field is smooth, and the mesh suits it. Each real sample has weak places and a slide of its
# own, so the bias is measured on this many rough fields, and its half-width is at least this share of itself.
ROUGH_FIELDS, LEAST_FIELD_HALF_WIDTH = 8, 0.6
# Strength reduction refines each of those fields on its own slide, and goes on with up to this many checks until the
# mesh's half-width is this share of Pf.
MOST_FIELDS_REFINED, FIELD_MESH_TOLERANCE = 24, 0.06
# The bounds on F are solved on a mesh with this many times the elements of the frozen one.
BOUNDS_REFINEMENT = 3.5
# Bounds that are farther apart than this share of F are set by a singular point, and say little of the slide.
WIDEST_BOUNDS = 0.1
# The quick bracket, a lower bound and one fine solve, has meshes with this many times the elements of the frozen one.
# It is trusted only if it is narrower than this share of F.
BRACKET_REFINEMENT, WIDEST_BRACKET = 2.0, 0.02
# An earlier run's bias is taken to hold within this distance of where it was measured, in standard normal space.
SAME_DESIGN_POINT = 1.0
# A curve's bias is measured at this many levels. Between them it may stray by this share of its greatest change.
MESH_LEVELS, BIAS_BETWEEN_LEVELS = 3, 0.5
