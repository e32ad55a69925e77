# Snakemake finds this profile beside the Snakefile, and its keys replace those of any --profile.
# So it sets none that a cluster profile needs.
cores: all
scheduler: greedy
# A job that is killed, as for lack of memory, does not stop the others.
keep-going: true
# With these two a killed run starts again by itself. The workflow holds a lock of its own.
rerun-incomplete: true
nolock: true
