# The paper's study. Override a key for one run with `--config KEY=VALUE`.

# auto: the Barro Colorado Island files if they can be had, else a synthetic plot. Or bci, or synthetic.
dataset: auto

# A file like config/example.yaml. If set, its points and maps take the place of that plot.
plot: null

# One of `sizes`. A size's own keys can also be set directly, as in `--config replicates=1000`.
size: full
sizes:
  quick:
    replicates: 5 # patterns a cell
    clustering_replicates: 2 # patterns a cell in the study of the method for clustered points
    theorem_replicates: 10
    folds: 2 # of held-out blocks, for the three species
    placebo_draws: 1 # of 20 maps, for each species
  full:
    replicates: 500
    clustering_replicates: 100
    theorem_replicates: 300
    folds: 5
    placebo_draws: 40

# The species of the application. null is the paper's, the synthetic plot's first, or your plot's largest.
species: null

# The simulated truth. The paper's tables are shown only beside the paper's settings.
slopes: [1, -1] # of the first terms: elev, grad, Al, B, Ca and so on. The rest are noise
kappa: 0.0004 # parents of a Thomas process per m²

# The cells. thomas is followed by γ, the clusters' spread in metres, which can be any number.
# lgcp, a log-Gaussian Cox process, is for the clustering study alone.
# Any other name is a function in workflow/methods.py, such as matern.
processes: [poisson, thomas15, thomas5, lgcp]
domains: [D1, D2, D3]
terms: [20, 40, 80] # p
# crop the maps to D1 and D2, which reproduces the paper's tables, or shrink them to fit, as its text says.
small_domains: crop
seed: 1

# The estimators.
estimators: [] # beside AL and ALDS: functions in workflow/methods.py, such as [relaxed]
engine: fast # of the simulations and the notebooks' check; or reference, hundreds of times slower
nu: 1 # the power of the adaptive weights; 0 gives the plain lasso
l1_ratio: 1 # below 1 gives the elastic net
lambdas: 100 # values of λ in the simulations
least_lambda: 0 # the paper's method drops the values below this, in the simulations
penalty: adaptive # or scad or mc+: the weights of the paper's method, in the simulations
application_lambdas: 400

# Patterns of each cell in one job. Estimates do not depend on it.
batch_size: 250
clustering_batch_size: 50

# A file like config/example.yaml. If set, that study runs instead of the paper's.
study: null
