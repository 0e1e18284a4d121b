"""The numbers by which paths are followed and forms are found, each with its reason. No deck needs to set one.

Lengths along a path are in its metric, in which the path so far is about 1 long. Angles are in radians. A multiple of
the stabiliser reads as a strain.
"""

# The corrector

TOLERANCE = 1e-7  # of the residual, relative to the loads and reactions
YIELDED_START = 1e-5  # the same for a start that has converged once: on a plateau, a correction would only slide
SETTLED = 1e-6  # of the correction that is left, relative to the way so far: a soft mode hides in a small residual
ROUNDING = 4 * 2.0**-52  # of a node's position, which its stiffness turns into a force that no iteration removes
ROUNDINGS_IN_REACTION = 1e4  # which sums those of all nodes, on their levers
REACTION_SHARE = 0.01  # beside loads, reactions count so little in the size of the forces: they may be all prestress
LINEAR_TOLERANCE = 1e-8  # of each solve: ten times finer than Newton needs
MOST_ITERATIONS = 16  # a shorter step is cheaper than more
PATIENCE = 4  # iterations without a new best: a thin structure's residual jumps about, as bending steps stretch it
OLD_FACTOR_GAIN = 20  # a step on the last factor is trusted to gain so many times less than that factor's first

# Corrections that are preconditioned by an earlier factor

WORTH_REUSING = 3e8  # flops of a factorisation; a smaller one costs less than the Python round a few solves
FLOPS_PER_SOLVED_ENTRY = 40  # a solve waits on memory: for each entry of the factor, as long as for so many flops
SOLVES_IN_GATHERING = 2  # a factorisation's time apart from its arithmetic
NEARLY_BALANCED = 1e-2  # a residual under which a descent seldom meets a new negative pivot
MOST_LEFT = 0.03  # of the residual: about what the first iterations of a plastic step leave anyway
MARGIN_OF_LAST_SOLVE = 0.2  # of TOLERANCE; a correction need leave no less

# The stabiliser and the line search, for structures that can be slack

LEAST_STRAIN = 1e-11  # only keeps the matrix invertible
START_STRAIN = 1e-3  # about a fabric's prestrain
LOOSE_STRAIN = 3 * LEAST_STRAIN  # a movement that less resists is held by the stabiliser alone
NEARLY_SLACK = 1e-5  # enough to blame for a run that cannot go on
LOOK_AHEAD = 1e-3  # how far beyond a stalled point that slackness is looked for
MOST_SEARCHES = 200  # iterations with a line search, which gain on every one
BOLD_SEARCHES = 50  # the first ones may go uphill: a step that only overstretches a sheet is mended by the next
BOLD_ASCENT, CAUTIOUS_ASCENT = 20.0, 0.8  # the energy's slope at a step's end, over its descent at the start
MOST_BACKTRACKS = 12
BACKTRACK = 0.02, 0.7  # the least and the most of a step that one backtrack keeps
STRAIN_RELIEF = 4.0  # the stabiliser falls by this after a whole step; without a search, by 10
LOAD_CONTROLLED = 0.2  # a step whose unit tangent has this much load is steep enough for load control

# The first step from a slack start. A sheet is easiest to solve when it is well stretched: under a light load it is a
# mechanism with hard stops.

EASY_STRAIN = 0.01
EASY_SLOPE = 0.3
LIGHTER = 4.0  # each load, under the one before
CAUTION = 30.0  # how far under the easy load the first step stays, if other parts of the model could buckle
MOST_EASY_FAILURES = 4

# The first step

FIRST_SHARE = 0.1  # of the factor at which the structure would buckle
FIRST_ROTATION = 0.1  # well within small rotations
FIRST_STRAIN = 1.5e-3  # where a material has a history: about where steel yields and concrete peaks
LEAST_FIRST = 1e-7  # of the first guess at the first step; a structure that cannot carry that carries nothing

# The predictor

MOST_EXTRAPOLATION = 4.0  # times the last step's length, beyond which its curvature says little
MOST_BEND = 0.5  # of the step's length, beyond which the parabola is no better than the tangent

# Step control

LEAST_MOVEMENT = 1e-7  # of slopes and rotations: less is rounding, as in a beam whose nodes do not move
LONGEST = 1.0  # the path at most doubles in one step
SHORTEST = 1e-8  # shorter than Newton's own tolerance
GOOD_TURN = 0.2  # draws a smooth curve, and keeps Newton to a few iterations
MOST_TURN = 0.5  # more, and the step may have changed branches
MOST_ROTATION = 0.3  # of any node or edge in one step, for which a straight predictor is still close
GOOD_ITERATIONS = 6
GOOD_SEARCHES = 30  # wrinkles take many iterations to settle, however short the step
ITERATION_EXPONENT = 0.7  # damps the growth that a count of iterations asks for, since it is a coarse measure
GROWTH = 0.4, 2.0  # the least and the most of one step over the last
CUTBACK_AFTER_FAILURE = 0.3
CUTBACK_AFTER_TURN = 0.25, 0.5
STRETCH_TO_TARGET = 1.25  # a step grows by this to land on a target, rather than leave a sliver before it
MOST_DRIFT = 10.0  # a point so many times further than its predictor lies on another part of the path
BACKWARD = 0.1, 1e-5  # the load may go back by this share of a step, and by this much noise, and have passed no peak

# Corners, as where a bar yields or concrete cracks

CORNER = 2e-3  # a step this short may turn by any angle
AT_CORNER = 1e-6  # and if one this short fails, it has run into a corner too sharp for Newton
RETRACE = 1e-4  # a way out of a corner that is this close to the way in only goes back along the path
SAME_SECANT = 0.02  # two trials of the first step that agree so well have passed a corner at the very start
CARRIES = 1e-4  # of the step's load: a secant with less is that of a mechanism

# Critical points

BRACKET = 4e-3  # any closer, and the rounding in a perfect structure's coordinates acts as an imperfection
LOOSE_BRACKET = 2e-2  # for further bifurcations of a path that is unstable already
CORNER_BRACKET = 1e-5  # at a corner nothing can be interpolated
MOST_TRIALS = 80  # to close one bracket: halving alone needs under twenty
MOST_IDLE = 4  # brackets in a row that gain no point
OFF_PATH = 0.2  # a far end that lies less than this ahead, as a share of its distance, is on another branch
STRADDLE = 0.3  # of the bracket's goal: how far short of the estimate, and then past it, a trial is aimed
ELASTIC_LIMIT = 1e-4  # the distance from a limit point at which it counts as located
YIELDING_LIMIT = 0.03  # the tangent then depends on the step, and a finer search only finds that noise
MOST_INTERPOLATIONS = 5
SHORT_OF_SINGULAR = (1.0, 0.999, 0.99, 0.9)  # on the singular point itself, rounding can send Newton along the mode
FORCE_PEAK = 3e-4  # by which the peak of the force on a prescribed movement may be missed
SAME_POINT = 3e-3  # two critical points whose loads and sizes of movement differ by less are one, or mirror images

# Gaps and snaps

JUMPS = (0.003, 0.01, 0.03, 0.1, 0.3)  # shares of the way so far, by which a gap in the path is tried
WIDEST_AT_ONCE = 2  # so many of those are passed over, one for each gap that has come straight after another
NOTABLE_GAP = 0.02  # a step across a gap that changes the load by less, and is not long, has only rounded a corner
CRAWLING = 20  # so many more steps of at most `BRACKET` than longer ones, and the path is taken to have stalled
AFTER_SNAP = 0.03  # the size of the next step
FIRST_DAMPING = 1e-6  # of a typical unknown's own stiffness; it finds its level within a few steps
MOST_DAMPING = 1e4  # of the stiffest one's: a step is then too short to fail for its length
MORE_DAMPING, LESS_DAMPING = 4.0, 2.5  # after a step that fails, and after one that does not
MOST_DAMPED_ITERATIONS = 12
DAMPED_ASCENT = 4.0  # as `BOLD_ASCENT`: a thin wall is overstretched by each bending step, and mended by the next
MOMENTUM = 0.5  # of the last damped step, as the guess at the next
DRAG_SHARE = 0.3  # a damped step has converged when so little is out of balance, beside its drag
MOST_RELAXATIONS = 1000
FOLDED, STILL_FALLING = 1.5, 0.1  # a turn in one snap, and a residual there, that together are a plastic collapse
NEARLY_AT_REST = 1e-4  # the residual from which Newton's own method is tried
AT_SADDLE = 1e-5  # and that at which a motion toward an unstable point is pushed off it
SADDLE_PUSH = 1e-3  # the rotation of that push
SADDLE_ITERATIONS = 8

# Branches

BRANCH_STEP = 0.1
BRANCH_ROTATION = 0.1 * MOST_ROTATION  # a mode is the branch's direction only at its very start
BRANCH_SCALING = 4.0  # by which the first step on a branch shrinks or grows
CLEAR_CHANGE = 1e-4  # of the load. Nearer to the bifurcation, rounding decides the sign of the branch's stiffness
MODE_GONE = 1e-3  # of the largest amplitude that a branch's mode has had

# A state between two steps

NEAR_FACTOR = 0.01  # of the way to the nearer of the two, either of which may be singular
MOST_FALSE_POSITIONS = 30

# Giving up

MOST_STEPS_TO_TARGET = 2000
MOST_TO_REGAIN_ELASTIC, MOST_TO_REGAIN_YIELDING = 300, 80  # steps after a peak in `solve`; yielding ones are dear
MOST_STRAIN = 0.5  # beyond these three the results mean little, and a path that is not nearing an end is given up
MOST_SHIFT = 100.0  # times the model's size
MOST_TURNS = 2
HEADWAY = 0.999  # a step nears an end if it leaves less than this of the way there
LEVEL = 1e-3  # a load that varies less over the last two thirds of the movement has levelled off

# Form finding

MOST_FORM_ITERATIONS = 600
FORM_SETTLED = 1e-6  # the last step, as a share of the model's size
STEADY = 0.7  # of the step before: progress this slow gathers momentum
MOST_MOMENTUM = 0.95
MOST_FORM_SLOPE = 0.5  # of one step along any edge, so that no cell turns over
COLLAPSED = 0.02  # of an edge's first length
MOST_FORM_GROWTH = 10.0  # times the model's size
NOTABLE_MISFIT = 0.02  # in the mean, and five times as much in any cell
HOPELESS_MISFIT = 0.35
