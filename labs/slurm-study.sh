#!/bin/sh
# Runs a study as a Slurm job array, and merges the shards when all have succeeded. Start it in a folder that the nodes
# share. If a shard fails or runs out of time, start it again: finished runs are kept.
set -eu
if [ $# -lt 2 ]; then
    echo "usage: ${0##*/} STUDY SHARDS [SBATCH OPTION]..." >&2
    exit 2
fi

# The jobs read these from their environment, so no name needs quoting twice.
export WEFT="${WEFT:-weft}" STUDY="$1" SHARDS="$2"
shift 2

array=$(sbatch --parsable --job-name=weft-shard --array="1-$SHARDS" --output=weft-shard-%A-%a.log "$@" \
    --wrap='exec "$WEFT" sim "$STUDY" --shard "$SLURM_ARRAY_TASK_ID/$SHARDS"')

# On a site with several clusters, the cluster's name follows the job's number.
sbatch --job-name=weft-merge --dependency="afterok:${array%;*}" --kill-on-invalid-dep=yes --output=weft-merge-%j.log \
    "$@" --wrap='exec "$WEFT" sim "$STUDY" --merge'
