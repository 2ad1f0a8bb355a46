# Runs the workflow on a SLURM cluster; see docs/clusters.md. An option on the command line, or in
# a second --profile, replaces the one of the same name here and keeps the others.
executor: slurm
jobs: 20
max-threads: 2
# For the few small steps that run where the command was typed.
local-cores: 1
# Each retry asks for more memory and time.
retries: 2
keep-going: true
# A shared file system can take a while to show a file that another node wrote.
latency-wait: 60
scheduler: greedy
# Otherwise the job's command passes through one more shell, which expands a $ in a path.
slurm-pass-command-as-script: true
# Without an accounting database, sacct never reports a job's end and a run would never stop.
__use_yte__: true
__definitions__:
  - from subprocess import getstatusoutput
slurm-status-command: '?"squeue" if getstatusoutput("sacct --clusters all --jobs 1")[0] else "sacct"'
