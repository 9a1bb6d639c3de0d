# Prometheus alert rules for jobs that are scraped as `job_name: penstock`. See production.md.
groups:
  - name: penstock
    rules:
      - alert: PenstockDown
        expr: up{job="penstock"} == 0
        for: 2m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} does not answer. It has failed, finished or been stopped."

      - alert: PenstockStuck
        expr: penstock_healthy == 0
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} completes no checkpoint, or restarts in a loop. Its dashboard has the cause."

      - alert: PenstockRestartsOften
        expr: increase(penstock_restarts_total[30m]) > 5
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has restarted more than 5 times in 30 minutes."

      - alert: PenstockCheckpointsFail
        expr: increase(penstock_checkpoints_failed_total[15m]) > 3
        labels: { severity: warning }
        annotations:
          summary: "More than 3 checkpoints of {{ $labels.instance }} have failed in 15 minutes."

      - alert: PenstockCommitsWait
        expr: penstock_pending_commits > 0 and on (job, instance) increase(penstock_checkpoints_completed_total[2m]) == 0
        for: 3m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.sink }} of {{ $labels.instance }} has output that is not committed, and may expire."

      # Raise the 900 above your maxOutOfOrderness. A job that is catching up has a falling lag.
      - alert: PenstockEventTimeBehind
        expr: penstock_watermark_lag_seconds > 900 and delta(penstock_watermark_lag_seconds[10m]) > 0
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "Event time of {{ $labels.instance }} falls further behind. Its dashboard names the split."

      - alert: PenstockBackpressured
        expr: max by (job, instance, task) (rate(penstock_task_backpressured_seconds_total[5m])) > 0.8
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.task }} of {{ $labels.instance }} mostly waits for a later task."

      - alert: PenstockDropsLateRecords
        expr: increase(penstock_late_records_total[15m]) > 0
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} drops records as late."

      - alert: PenstockBadRecords
        expr: rate(penstock_bad_records_total[15m]) > 0.01 * rate(penstock_records_in_total[15m])
        for: 15m
        labels: { severity: warning }
        annotations:
          summary: "More than 1% of the records of {{ $labels.instance }} are bad."
