# `reactenna run STUDY --profile slurm`. The rules give each job's memory and time.
# To name an account or a partition, add: --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 50
latency-wait: 60
keep-going: true
