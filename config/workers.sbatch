#!/bin/sh
# Twenty workers under Slurm. Each gives its machine back after two minutes without a task.
#
#     kiln submit level.glb && sbatch workers.sbatch
#
# It takes KILN_SERVER from your environment, and the files `token` and `worker-nats` from ~/.config/kiln.
# A worker may be pre-empted at any moment: its tasks go to the others.
#SBATCH --job-name=kiln-worker
#SBATCH --array=1-20
#SBATCH --cpus-per-task=16
#SBATCH --mem=16G
#SBATCH --time=12:00:00
#SBATCH --requeue

exec kilnd worker --server "${KILN_SERVER:?set it to the URL of the coordinator}" \
    --token-file "$HOME/.config/kiln/token" --nats-file "$HOME/.config/kiln/worker-nats" \
    --threads "${SLURM_CPUS_PER_TASK:-1}" --exit-when-idle "${KILN_IDLE_SECONDS:-120}"
