# Prometheus rules, for a scrape job named fairkeep. docs/operations.md says what to do about each.
groups:
  - name: fairkeep
    rules:
      - alert: FairkeepDown
        expr: up{job="fairkeep"} == 0 or fairkeep_database_up == 0
        for: 2m
      - alert: FairkeepFollowerDown
        expr: fairkeep_follower_up == 0
        for: 10m
      - alert: FairkeepFollowerBehind
        expr: fairkeep_follower_lag_seconds > 60
        for: 10m
      - alert: FairkeepJobFailed
        expr: fairkeep_job_failed == 1
      - alert: FairkeepBackupOld
        expr: time() - fairkeep_job_last_run_timestamp_seconds{name="backup"} > 86400
        for: 6h
      - alert: FairkeepServerErrors
        expr: sum by (instance) (increase(fairkeep_requests_total{status=~"500|507"}[10m])) > 0
      - alert: FairkeepRestarts
        expr: increase(fairkeep_restarts_total[1h]) > 2
