"""The constants of bplim.h, without their prefix.

Generated from src/ffi/ by scripts/update-bindings. Do not edit.
"""

# The call did all that it promises.
SUCCESS = 0
# The data were infeasible. As asked, the mass is right and the bounds are not.
KEPT_MASS = 1
# The data were infeasible. As asked, the bounds hold and the mass changed.
KEPT_BOUNDS = 2
# A pointer that must be given is NULL.
ERROR_NULL_POINTER = -1
# An argument is out of range, is an unknown constant, or is the wrong kind of handle.
ERROR_INVALID_ARGUMENT = -2
# A count disagrees with one that was given before.
ERROR_SIZE_MISMATCH = -3
# An element's tables contradict each other.
ERROR_INVALID_ELEMENT = -4
# A value is NaN, infinite or too large (beyond 1e300 for a double), or the mass overflows.
ERROR_INVALID_DATA = -5
# No field within the bounds has this mass.
ERROR_INFEASIBLE = -6
# Step II alone met a cell average that is outside the bounds.
ERROR_AVERAGE_OUT_OF_BOUNDS = -7
# A callback reported a failure or gave values that cannot be used.
ERROR_CALLBACK = -8
# Memory or threads ran out.
ERROR_OUT_OF_MEMORY = -9
# A solver did not converge. The limiter returns this only for states.
ERROR_NOT_CONVERGED = -10
# A file cannot be read or written, or is damaged.
ERROR_FILE = -11
# A fault in bplim itself. Please report it, with the message.
ERROR_INTERNAL = -12

# The version of this file. The interface only grows from one to the next.
VERSION_MAJOR = 1
VERSION_MINOR = 1
VERSION_PATCH = 0
VERSION_STRING = "1.1.0"

# The paper's generalised Douglas-Rachford iteration. The default.
METHOD_DOUGLAS_RACHFORD = 0
# Safeguarded Newton: the same answer in far fewer iterations and reductions.
METHOD_NEWTON = 1

# Return BPLIM_ERROR_INFEASIBLE. The default.
INFEASIBLE_FAIL = 0
# Put every average equally far beyond its bound, and return BPLIM_KEPT_MASS.
INFEASIBLE_KEEP_MASS = 1
# Put every average on its bound, and return BPLIM_KEPT_BOUNDS.
INFEASIBLE_KEEP_BOUNDS = 2

# Add the ranks' values.
REDUCE_SUM = 0
# Take the largest of the ranks' values.
REDUCE_MAX = 1

# Zhang and Shu's Step II: a cell's deviation from its average is scaled down. The default.
POINT_REPAIR_SCALE = 700
# The change that is least in L2 and keeps the cell's average. It keeps an interface sharp at a high
# degree. States refuse it.
POINT_REPAIR_LEAST_CHANGE = 701

# Modes whose degrees sum to at most the degree, ordered 1; x, y, z; xx, xy, xz, yy, yz, zz; ...
SPACE_TOTAL_DEGREE = 10
# Modes up to the degree along each axis, with the degree in x running fastest.
SPACE_TENSOR = 11

# P_n, with P_n(1) = 1. The first dof is the cell average.
LEGENDRE_CLASSICAL = 20
# sqrt(2n + 1) P_n: orthonormal on a cell of volume 1. The first dof is the cell average.
LEGENDRE_UNIT_CELL = 21
# sqrt(n + 1/2) P_n: orthonormal on [-1, 1].
LEGENDRE_ORTHONORMAL = 22

# Values at the Gauss points.
NODES_GAUSS = 30
# Values at the Gauss-Lobatto points.
NODES_LOBATTO = 31

# The Gauss grid of the cell, degree + 1 points along each axis. These constants may be added.
POINTS_GAUSS = 1
# The Gauss grid of each face.
POINTS_FACES = 2
# The Gauss-Lobatto grid of the cell, which includes its corners.
POINTS_LOBATTO = 4
# The sum of the three above.
POINTS_ALL = 7
# The whole cell, to round-off. Bernstein coefficients on pieces of the cell stand in for points.
# On a cube with (degree + 1)^3 dofs, the degree is then at most 13.
POINTS_EVERYWHERE = 8
# The nodes of a nodal element.
POINTS_NODES = 16

# The values are doubles.
PRECISION_DOUBLE = 40
# The values are floats. They are summed in double precision, and the bounds hold after rounding.
# Each new value is one of the two floats beside it, chosen so that the stored values keep the mass.
PRECISION_SINGLE = 41

# Step I alone. Cells that have an element are shifted by a constant.
STAGES_AVERAGES = 50
# Step II alone. Every block must have an element.
STAGES_POINTS = 51
# Step I, then Step II in the blocks that have an element.
STAGES_BOTH = 52

# A label means one region on all ranks, and all must give the same n_regions, at most 4096.
REGIONS_SHARED = 60
# Each rank's regions are its own. There may be millions, such as the columns of an atmosphere.
# Each is solved by one thread.
REGIONS_LOCAL = 61

# The paper's Step I: one shift for all cells, which is the least change in L2. The default,
# except for states.
REPAIR_SHIFT = 70
# In proportion to each cell's distance from its bounds, so that zeros stay zero and faint values
# faint. It suits positive fields that span many decades, and is the default for states.
REPAIR_PROPORTIONAL = 71
# To the cells that touch a bad one. What they have no room for is spread in proportion. It suits
# fields that are transported, and needs a grid or faces. States refuse it.
REPAIR_NEIGHBORS = 72
# Through the faces, with the least sum of squared fluxes. A shift takes what its tolerance
# leaves, or for fractions a proportion. It suits Cahn-Hilliard equations, and needs a grid or
# faces. Gas refuses it.
REPAIR_LEAST_FLUX = 73
# Nowhere: each cell's average goes to its nearest allowed value or state, and the mass changes.
# It suits fields that are not conserved, such as Allen-Cahn phases or damage. A call makes one
# reduction, so the report of a region covers this rank's cells only. It takes no target mass.
REPAIR_NONE = 74

# The components of each cell sum to 1.
SUM_ONE = 80
# They sum to at most 1. The rest is a species that you do not store.
SUM_AT_MOST_ONE = 81

# The components are the fractions Y themselves. The default.
DENSITY_NONE = 90
# They are partial densities rho Y, and rho is their sum, which each cell keeps.
DENSITY_SUM = 91
# They are partial densities, and each state has one more value before them: rho, which is only read.
DENSITY_FIRST = 92

# The vector instructions that every processor of the architecture has: SSE2 or NEON.
INSTRUCTIONS_BASELINE = 0
# AVX2 with FMA.
INSTRUCTIONS_AVX2 = 1
# AVX-512, as in Ice Lake, Zen 4 and later processors.
INSTRUCTIONS_AVX512 = 2

# The box is periodic along x. These constants may be added; 0 is none.
CHNS_PERIODIC_X = 1
# Along y.
CHNS_PERIODIC_Y = 2
# Along z.
CHNS_PERIODIC_Z = 4

# In a mask, a fluid voxel. Any other value is a solid, and numbers a boundary region.
CHNS_FLUID = 0

# Parameter: the time step, 1e-4 by default. It may change between steps.
CHNS_TIME_STEP = 100
# Parameter: Re, 1 by default.
CHNS_REYNOLDS = 101
# Parameter: Ca, 1 by default.
CHNS_CAPILLARY = 102
# Parameter: Pe, 1 by default.
CHNS_PECLET = 103
# Parameter: Cn, h by default.
CHNS_CAHN = 104
# Parameter: the Flory-Huggins alpha, 0.3 by default.
CHNS_ALPHA = 105
# Parameter: the Flory-Huggins beta, 1 by default.
CHNS_BETA = 106
# Parameter: within this distance of -1 and 1 the logarithm's derivative continues linearly.
# From 1e-8 to 0.1; 1e-4 by default.
CHNS_LOG_CUTOFF = 107
# Parameter: the least degenerate mobility, from 0 to 1; 0 by default.
CHNS_MOBILITY_FLOOR = 108
# Parameter: sigma of a_diff, from 1 to 1e6; 8 by default. It is doubled on the boundary. Far
# below the default the form is not positive, and the solvers fail.
CHNS_DIFFUSION_PENALTY = 109
# Parameter: sigma of a_ellip, from 1 to 1e6; 32 by default. It is doubled on the boundary. Far
# below the default the form is not positive, and the solvers fail.
CHNS_VISCOUS_PENALTY = 110
# Parameter: the solvers' relative tolerance, from 1e-14 to 0.1; 1e-8 by default.
CHNS_SOLVER_TOLERANCE = 111
# Parameter: as for bplim_limiter_set_tolerance, up to 1; the paper's 1e-13 by default.
CHNS_LIMITER_TOLERANCE = 112

# Option: a BPLIM_CHNS_POTENTIAL constant.
CHNS_POTENTIAL = 200
# Option: BPLIM_CHNS_MOBILITY_CONSTANT, BPLIM_CHNS_MOBILITY_DEGENERATE or
# BPLIM_CHNS_MOBILITY_WEIGHTED.
CHNS_MOBILITY = 201
# Option: a BPLIM_CHNS_EQUATIONS constant.
CHNS_EQUATIONS = 202
# Option: BPLIM_CHNS_LIMITER_NONE, BPLIM_CHNS_LIMITER_AVERAGES or BPLIM_CHNS_LIMITER_BOTH.
CHNS_LIMITER = 203
# Option: the limiter's method, a BPLIM_METHOD constant. Over 64 pores always take Newton's.
CHNS_LIMITER_METHOD = 204
# Option: the most iterations of one solve, from 1 to 1000000; 1000 by default.
CHNS_SOLVER_MAX_ITERATIONS = 205
# Option: where the limiter puts the clipped mass, a BPLIM_REPAIR constant; the paper's shift by
# default. Each pore keeps its own mass with all of them. With constant mobility, only
# BPLIM_REPAIR_LEAST_FLUX lets small drops dissolve as they should.
CHNS_LIMITER_REPAIR = 206

# The double well (1 - phi^2)^2 / 4. The default.
CHNS_POTENTIAL_GINZBURG_LANDAU = 210
# The logarithmic potential.
CHNS_POTENTIAL_FLORY_HUGGINS = 211

# M = 1. The default.
CHNS_MOBILITY_CONSTANT = 220
# M = max(floor, 1 - phi^2).
CHNS_MOBILITY_DEGENERATE = 221
# The same M, and each face's penalty is weighted by the largest M around it. That departs from
# the paper's scheme, and needs far fewer iterations on a fine mesh.
CHNS_MOBILITY_WEIGHTED = 222

# All four steps. The default.
CHNS_EQUATIONS_COUPLED = 230
# Step 1 only. The velocity stays as you set it, and carries phi.
CHNS_EQUATIONS_CAHN_HILLIARD = 231
# Steps 2 to 4, without the capillary force.
CHNS_EQUATIONS_NAVIER_STOKES = 232

# No limiter.
CHNS_LIMITER_NONE = 240
# Step I only.
CHNS_LIMITER_AVERAGES = 241
# Steps I and II. The default.
CHNS_LIMITER_BOTH = 242

# The boundary region on the side x = 0 of the box. The solids are the regions 1 to 255.
CHNS_SIDE_X_LOW = 256
# The opposite side.
CHNS_SIDE_X_HIGH = 257
# The side y = 0.
CHNS_SIDE_Y_LOW = 258
# The opposite side.
CHNS_SIDE_Y_HIGH = 259
# The side z = 0.
CHNS_SIDE_Z_LOW = 260
# The opposite side.
CHNS_SIDE_Z_HIGH = 261

# No slip, and wetting. The default.
CHNS_BOUNDARY_WALL = 0
# The velocity and phi are given. The pore must have an outflow or a pressure boundary.
CHNS_BOUNDARY_INFLOW = 1
# The traction is given, and wetting applies.
CHNS_BOUNDARY_OUTFLOW = 2
# Like a wall, but the velocity is given, and so is the phi that it carries in.
CHNS_BOUNDARY_VELOCITY = 3
# The pressure and phi are given, and the flow is normal to the boundary. It may enter or leave.
CHNS_BOUNDARY_PRESSURE = 4
# A mirror plane: no flow across it, no shear and no wetting.
CHNS_BOUNDARY_SYMMETRY = 5

# Field: the order parameter. When you set it, it is limited as BPLIM_CHNS_LIMITER says.
CHNS_PHI = 300
# Field: the chemical potential. It is zero until the first step.
CHNS_MU = 301
# Field: the velocity, a vector.
CHNS_VELOCITY = 302
# Field: the pressure. Its modes of the highest degree are always zero.
CHNS_PRESSURE = 303

# Datum: phi on the inflow, velocity and pressure boundaries, 1 by default. All other data default
# to zero.
CHNS_INFLOW_PHI = 400
# Datum: the velocity on the inflow and velocity boundaries, a vector.
CHNS_INFLOW_VELOCITY = 401
# Datum: a source, added to the time derivative of phi.
CHNS_SOURCE = 402
# Datum: a vector, added to the time derivative of the velocity.
CHNS_BODY_FORCE = 403
# Datum: the normal derivative of phi, besides that of wetting, wherever wetting applies.
CHNS_PHI_GRADIENT = 404
# Datum: the mobility times the normal derivative of mu, on all boundaries but symmetry planes.
CHNS_MU_FLUX = 405
# Datum: the vector (2 strain - p / Ca) n on the outflow.
CHNS_TRACTION = 406
# Datum: the pressure on the pressure boundaries.
CHNS_GIVEN_PRESSURE = 407

# Value: the time.
CHNS_TIME = 500
# Value: the volume of the fluid.
CHNS_VOLUME = 501
# Value: the integral of phi.
CHNS_MASS = 502
# Value: the integral of the potential, plus Cn^2 a_diff(1; phi, phi) / 2.
CHNS_FREE_ENERGY = 503
# Value: the integral of |v|^2 / 2.
CHNS_KINETIC_ENERGY = 504
# Value: the least phi at the Zhang-Shu points.
CHNS_PHI_MIN = 505
# Value: the greatest phi there.
CHNS_PHI_MAX = 506
# Value: the least cell average of phi.
CHNS_PHI_MIN_AVERAGE = 507
# Value: the greatest.
CHNS_PHI_MAX_AVERAGE = 508
# Value: the volume that enters by the inflow, velocity and pressure boundaries in unit time,
# less what leaves by them. bplim_chns_get_flow_rate tells them apart.
CHNS_INFLOW_RATE = 509
# Value: the volume that leaves by the outflow in unit time.
CHNS_OUTFLOW_RATE = 510
# Value: as for bplim_limiter_get_predicted_rate, in the last step.
CHNS_PREDICTED_RATE = 511
# Value: the seconds that the limiter took in the last step.
CHNS_LIMITER_SECONDS = 512
# Value: h, the edge of a cell.
CHNS_CELL_SIZE = 513
# Value: a time step up to which the explicit capillary force is stable, with a margin. It is an
# estimate from the parameters, and infinity if they set no limit.
CHNS_STABLE_TIME_STEP = 514
# Value: the time in which viscosity would stop the present flow, or 0 at rest. A time step near it
# reaches steady flow in the fewest steps.
CHNS_VISCOUS_TIME = 515
# Value: about how far the velocity is from steady flow, relative to its size. Ask for it
# after a step and before you change the time step. Before the first step it is infinity.
CHNS_FLOW_RESIDUAL = 516

# Count: the steps taken.
CHNS_STEPS = 600
# Count: the fluid cells.
CHNS_CELLS = 601
# Count: the modes of a scalar in one cell.
CHNS_MODES = 602
# Count: the averages that Step I found outside [-1, 1].
CHNS_BAD_CELLS = 603
# Count: the cells that Step II scaled.
CHNS_SCALED_CELLS = 604
# Count: the iterations of Step I, in the pore that took the most.
CHNS_LIMITER_ITERATIONS = 605
# Count: as for bplim_limiter_get_finished_by_newton.
CHNS_LIMITER_FINISHED_BY_NEWTON = 606
# Count: the Newton steps of Step 1.
CHNS_NEWTON_ITERATIONS = 607
# Count: the GMRES iterations of Step 1, over all its Newton steps.
CHNS_PHI_ITERATIONS = 608
# Count: the GMRES iterations of Step 2.
CHNS_VELOCITY_ITERATIONS = 609
# Count: the conjugate gradient iterations of Step 3.
CHNS_PRESSURE_ITERATIONS = 610
# Count: the dimension of the box.
CHNS_DIMENSION = 611
# Count: the degree of the polynomials.
CHNS_DEGREE = 612
