# Run with `promtool test rules monitoring/alerts_test.yml`.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: a healthy system is quiet
    interval: 1m
    input_series:
      - {series: 'up{job="evoka", component="api"}', values: 1x60}
      - {series: 'evoka_ready{component="dsp", check="consuming"}', values: 1x60}
      - {series: 'evoka_queue_backlog{stage="dsp", lane="live"}', values: 3x60}
      - {series: evoka_outbox_backlog, values: 1x60}
      - {series: 'evoka_parked_jobs{stage="dsp"}', values: 0x60}
      - {series: 'evoka_jobs_total{stage="dsp", outcome="done"}', values: 0+50x60}
      - {series: 'evoka_failures_total{stage="ingest", cause="not-a-number"}', values: 0+1x60}
      - {series: 'evoka_study_seconds_bucket{lane="live", le="10"}', values: 0+50x60}
      - {series: 'evoka_study_seconds_bucket{lane="live", le="+Inf"}', values: 0+50x60}
      - {series: evoka_studies_in_total, values: 0+50x60}
      - {series: evoka_studies_failed_total, values: 0+1x60}
      - {series: 'evoka_http_requests_total{status="200"}', values: 0+100x60}
      - {series: 'evoka_http_requests_total{status="503"}', values: 0+1x60}
    promql_expr_test:
      - {expr: ALERTS, eval_time: 50m, exp_samples: []}

  - name: every alert fires on its fault
    interval: 1m
    input_series:
      - {series: 'up{job="evoka", component="api"}', values: 0x60}
      - {series: 'evoka_ready{component="dsp", check="consuming"}', values: 0x60}
      - {series: 'evoka_queue_backlog{stage="dsp", lane="live"}', values: 3x60}
      - {series: evoka_outbox_backlog, values: 7x60}
      - {series: 'evoka_parked_jobs{stage="dsp"}', values: 1x60}
      - {series: 'evoka_jobs_total{stage="dsp", outcome="done"}', values: 9x60}
      - {series: 'evoka_failures_total{stage="dsp", cause="storage"}', values: 0+2x60}
      - {series: 'evoka_study_seconds_bucket{lane="live", le="300"}', values: 0x60}
      - {series: 'evoka_study_seconds_bucket{lane="live", le="900"}', values: 0+5x60}
      - {series: 'evoka_study_seconds_bucket{lane="live", le="+Inf"}', values: 0+5x60}
      - {series: evoka_studies_in_total, values: 0+10x60}
      - {series: evoka_studies_failed_total, values: 0+5x60}
      - {series: 'evoka_http_requests_total{status="200"}', values: 0+10x60}
      - {series: 'evoka_http_requests_total{status="503"}', values: 0+10x60}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 50m
        exp_samples:
          - {labels: '{alertname="EvokaApiDown"}', value: 1}
          - {labels: '{alertname="EvokaNotReady"}', value: 1}
          - {labels: '{alertname="EvokaStageStalled"}', value: 1}
          - {labels: '{alertname="EvokaOutboxStuck"}', value: 1}
          - {labels: '{alertname="EvokaParkedWork"}', value: 1}
          - {labels: '{alertname="EvokaAttemptsFailing"}', value: 1}
          - {labels: '{alertname="EvokaSlowStudies"}', value: 1}
          - {labels: '{alertname="EvokaManyRefusals"}', value: 1}
          - {labels: '{alertname="EvokaApiErrors"}', value: 1}
