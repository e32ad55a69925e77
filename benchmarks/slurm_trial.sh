#!/usr/bin/env bash
# Runs a small study on a one-node SLURM on loopback, and checks that its estimates equal a local run's.
# Needs root, Debian's slurm-wlm and munge, and the workbench on PATH. It changes no system file.
set -euo pipefail

trial=$(mktemp -d)
chmod 755 "$trial"
daemons=()
finish() {
  kill "${daemons[@]}" 2>/dev/null || true
  wait
  echo "Logs and results: $trial"
}
trap finish EXIT

mkdir "$trial"/{state,spool}
export SLURM_CONF=$trial/slurm.conf
cat >"$SLURM_CONF" <<END
ClusterName=trial
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=16817
SlurmdPort=16818
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$trial/munge.socket
StateSaveLocation=$trial/state
SlurmdSpoolDir=$trial/spool
SlurmctldPidFile=$trial/slurmctld.pid
SlurmdPidFile=$trial/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SlurmdParameters=config_overrides
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=16000
PartitionName=main Nodes=localhost Default=YES MaxTime=INFINITE State=UP
END

# Snakemake's executor clears SLURM's variables before it calls srun, which then needs the config.
mkdir "$trial/bin"
printf '#!/bin/sh\nSLURM_CONF=%s exec %s "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$trial/bin/srun"
chmod +x "$trial/bin/srun"
export PATH=$trial/bin:$PATH

mungekey --create --keyfile "$trial/munge.key"
munged --foreground --force --key-file "$trial/munge.key" --socket "$trial/munge.socket" \
  --pid-file "$trial/munge.pid" --seed-file "$trial/munge.seed" &>"$trial/munge.log" &
daemons+=($!)
sleep 1
slurmctld -D &>"$trial/slurmctld.log" &
daemons+=($!)
slurmd -D -N localhost &>"$trial/slurmd.log" &
daemons+=($!)
timeout 60 srun true

study=(--config size=quick "processes=[thomas15,matern]" "estimators=[relaxed]"
  "domains=[D1,D2]" "terms=[20]" replicates=6 theorem_replicates=2)
ppselect init "$trial/local" >/dev/null
ppselect init "$trial/cluster" >/dev/null
(cd "$trial/local" && snakemake "${study[@]}")
# This SLURM keeps no accounts, so the state of jobs comes from squeue.
(cd "$trial/cluster" && snakemake --profile workflow/profiles/slurm --slurm-no-account \
  --slurm-status-command squeue "${study[@]}" batch_size=4)
squeue --states all --format "%.5i %.10T %.8m %.8l %.4C %k"

python - "$trial" <<'END'
import sys
from pathlib import Path

import pandas as pd


def estimates(run):
    files = Path(sys.argv[1], run).glob("results/*/quick/estimates/*/*/*/*.csv")
    rows = pd.concat(pd.read_csv(file, dtype=str).assign(cell=str(file.parts[-3:-1])) for file in files)
    keys = ["cell", "pattern", "method", "clustering"]
    return rows.drop(columns="seconds").set_index(keys).sort_index().sort_index(axis=1)


pd.testing.assert_frame_equal(estimates("local"), estimates("cluster"))
print(f"All {len(estimates('local'))} estimates are equal, digit for digit.")
END
