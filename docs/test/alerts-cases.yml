# For `promtool test rules`.
rule_files: [../alerts.yml]
tests:
  - name: an idle job raises nothing
    interval: 1m
    input_series:
      - { series: 'up{job="penstock", instance="a"}', values: 1x60 }
      - { series: 'penstock_healthy{job="penstock", instance="a"}', values: 1x60 }
      - { series: 'penstock_records_in_total{job="penstock", instance="a"}', values: 7x60 }
      - { series: 'penstock_bad_records_total{job="penstock", instance="a"}', values: 1x60 }
      - { series: 'penstock_checkpoints_completed_total{job="penstock", instance="a"}', values: 0+60x60 }
      - { series: 'penstock_pending_commits{job="penstock", instance="a", sink="s"}', values: 0x60 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 50m, exp_samples: [] }

  - name: a job that is catching up raises nothing
    interval: 1m
    input_series:
      - { series: 'penstock_watermark_lag_seconds{job="penstock", instance="a"}', values: 90000-600x60 }
    promql_expr_test:
      - { expr: ALERTS, eval_time: 50m, exp_samples: [] }

  - name: each rule fires for its trouble
    interval: 1m
    input_series:
      - { series: 'up{job="penstock", instance="b"}', values: 0x60 }
      - { series: 'penstock_healthy{job="penstock", instance="a"}', values: 0x60 }
      - { series: 'penstock_restarts_total{job="penstock", instance="a"}', values: 0+1x60 }
      - { series: 'penstock_checkpoints_failed_total{job="penstock", instance="a"}', values: 0+1x60 }
      - { series: 'penstock_checkpoints_completed_total{job="penstock", instance="a"}', values: 9x60 }
      - { series: 'penstock_pending_commits{job="penstock", instance="a", sink="s"}', values: 2x60 }
      - { series: 'penstock_watermark_lag_seconds{job="penstock", instance="a"}', values: 0+60x60 }
      - { series: 'penstock_task_backpressured_seconds_total{job="penstock", instance="a", task="t"}', values: 0+55x60 }
      - { series: 'penstock_late_records_total{job="penstock", instance="a"}', values: 0+1x60 }
      - { series: 'penstock_records_in_total{job="penstock", instance="a"}', values: 0+100x60 }
      - { series: 'penstock_bad_records_total{job="penstock", instance="a"}', values: 0+5x60 }
    promql_expr_test:
      - expr: count(count by (alertname) (ALERTS{alertstate="firing"}))
        eval_time: 50m
        exp_samples: [{ labels: "{}", value: 9 }]
