# snakemake --profile workflow/profiles/slurm
executor: slurm
jobs: 100
local-cores: 2
latency-wait: 60
retries: 1
show-failed-logs: true

# Add your site's slurm_account and slurm_partition here. Run times are in minutes.
default-resources:
  mem_mb: 1000
  runtime: 10

set-resources:
  lasso: {mem_mb: 1500, runtime: 15}
  dantzig: {mem_mb: 1500, runtime: 15}
  own_application: {mem_mb: 1500, runtime: 15}
  species: {mem_mb: 1500, runtime: 20}
  placebo: {mem_mb: 1500, runtime: 30}
  theorem: {mem_mb: 1500, runtime: 20}
  batch: {mem_mb: 1000, runtime: 20}
  batches_of_process: {mem_mb: 1000, runtime: 60}
  cell: {mem_mb: 1000, runtime: 10}
  cells_of_process: {mem_mb: 1500, runtime: 10}
  fit_group: {mem_mb: 8000, runtime: 240} # a batch, which is the groups over `jobs`
  file_of_group: {mem_mb: 8000, runtime: 60}
  project_group: {mem_mb: 8000, runtime: 30}

# Every job computes on one thread; many small jobs beat a few wide ones.
set-threads:
  lasso: 1
  dantzig: 1
  own_application: 1
  species: 1
  placebo: 1
  theorem: 1
  batch: 1
  batches_of_process: 1
  cell: 1
  cells_of_process: 1
  fit_group: 1
  file_of_group: 1
  project_group: 1
