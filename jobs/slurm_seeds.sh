#!/usr/bin/env bash
# One solve for each seed of the array. Submitted again with the same SVI_NAME, each resumes. Arguments go to svi-solve:
#   sbatch jobs/slurm_seeds.sh -problem complementarity -planted -svi_atol 1e-3
#SBATCH --account=my-account
#SBATCH --array=1-16
#SBATCH --nodes=1
#SBATCH --ntasks-per-node=4
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --output=svi-%A-seed-%a.log
#SBATCH --open-mode=append
set -euo pipefail

program=${SVI_PROGRAM:-build/bin/svi-solve}
name=${SVI_NAME:-svi-$SLURM_ARRAY_JOB_ID}-seed-$SLURM_ARRAY_TASK_ID
export SLURM_MPI_TYPE=${SLURM_MPI_TYPE:-pmix}

# After scancel or pre-emption, wait for the ranks to save.
trap 'exit 143' TERM

srun --kill-on-bad-exit "$program" -svi_seed "$SLURM_ARRAY_TASK_ID" \
  -svi_checkpoint "$name.checkpoint" -svi_restart -json "$name.json" "$@"
