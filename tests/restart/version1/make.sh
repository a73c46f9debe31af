#!/bin/sh
# How SVI 0.1.0 made these checkpoints. Later releases must read them, so they are never made again.
# Usage, in this folder: sh make.sh path/to/svi-solve
set -- "$1" -problem affine -matrix M.mtx -vector q.mtx -noise 1
"$@" -svi_atol 0.005 -svi_max_it 8 -svi_checkpoint vraseg.checkpoint
"$@" -svi_atol 0.02 -svi_type aseg -svi_max_it 6 -svi_checkpoint aseg.checkpoint

# A short batch runs to its end before a signal is heeded. The pause makes one long.
"$@" -svi_atol 0.001 -svi_checkpoint mid_batch.checkpoint -svi_checkpoint_every 0.05 &
until [ -e mid_batch.checkpoint ]; do sleep 0.01; done
sleep 0.02
kill -STOP $!
sleep 0.2
kill -TERM $!
kill -CONT $!
wait
